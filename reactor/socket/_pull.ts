import { nextTurn } from "../../internal/next_turn.ts";
import type { Framer } from "../framers/framer.ts";
import type { Pull } from "./_frame_reader.ts";
import type { Link } from "./_stream_socket.ts";

const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

/** Ties the link to the spawned task that is running, if that task was made for it. */
function claim(link: Link): void {
  const task = link.scope.currentTask();
  // An older task is a loop over many connections, and would hold each for ever.
  if (task === undefined || task.id < link.id || task.claimed.has(link)) return;
  task.claimed.add(link);
  link.intake.claimed = true;
  link.intake.hold(task.done);
}

/** Borrows a link's input. Leaving gives it back at once, with the unread bytes. */
export function iterateFrames<T>(
  link: Link,
  framer: Framer<T>,
  signal?: AbortSignal,
): AsyncIterableIterator<T, undefined> & AsyncDisposable {
  const { intake } = link;
  const waiting = new Set<Pull<T>>();
  let state: "new" | "open" | "left" = "new";

  function enter(): void {
    state = "open";
    intake.borrowers++;
    claim(link);
    signal?.addEventListener("abort", leave);
  }

  function leave(): void {
    const wasOpen = state === "open";
    state = "left";
    if (!wasOpen) return;
    signal?.removeEventListener("abort", leave);
    for (const pull of waiting) intake.cancel(pull);
    intake.borrowers--;
    // The code after the loop may still answer.
    intake.hold(nextTurn());
  }

  const iterator: AsyncIterableIterator<T, undefined> & AsyncDisposable = {
    next() {
      if (state === "left" || signal?.aborted) return Promise.resolve(DONE);
      if (state === "new") enter();
      return new Promise((resolve, reject) => {
        const pull: Pull<T> = {
          framer,
          resolve(value) {
            waiting.delete(pull);
            if (value !== undefined) return resolve({ done: false, value });
            resolve(DONE);
            leave();
          },
          reject(error) {
            waiting.delete(pull);
            reject(error);
            leave();
          },
        };
        waiting.add(pull);
        intake.pull(pull);
      });
    },
    return: () => Promise.resolve((leave(), DONE)),
    [Symbol.asyncIterator]: () => iterator,
    [Symbol.asyncDispose]: () => Promise.resolve(leave()),
  };
  return iterator;
}
