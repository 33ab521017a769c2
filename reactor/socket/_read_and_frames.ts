// Taking frames by asking for them: one at a time, or in a loop.
import { checkTimeout } from "../../internal/validate.ts";
import type { Framer } from "../framers/framer.ts";
import type { ReadOptions } from "../options.ts";
import type { Socket } from "./_base_socket.ts";
import type { Pull } from "./_frame_reader.ts";
import { timedOut } from "./_timeouts.ts";

const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

/** Ties the socket to the spawned task that is running, if that task was made for it. */
function claim(socket: Socket): void {
  const task = socket.runtime.currentTask;
  if (!task?.claim(socket)) return;
  socket.reader.claim();
  socket.reader.hold(task.done);
}

/** Takes one frame. After a timeout or an abort, the unread bytes stay. */
export function readFrame<T>(
  socket: Socket,
  framer: Framer<T>,
  { timeout = 0, signal }: ReadOptions,
): Promise<T | undefined> {
  const { reader, runtime } = socket;
  return new Promise((resolve, reject) => {
    const limit = checkTimeout("read a frame", "timeout", timeout);
    signal?.throwIfAborted();
    const abort = (): void => pull.reject(signal!.reason);
    const cancel = limit === Infinity ? undefined : runtime.clock.setTimer(
      limit,
      () => pull.reject(timedOut("read a frame", limit)),
    );
    const leave = (): void => {
      cancel?.();
      signal?.removeEventListener("abort", abort);
      reader.withdraw(pull);
      // The code after the read may still answer. A busy handler holds it anyway.
      if (!reader.busy) reader.holdThisTurn();
    };
    const pull: Pull<T> = {
      framer,
      resolve: (frame) => (leave(), resolve(frame)),
      reject: (error) => (leave(), reject(error)),
    };
    signal?.addEventListener("abort", abort);
    claim(socket);
    reader.pull(pull);
  });
}

/** Borrows a socket's input. Leaving gives it back at once, with the unread bytes. */
export function iterateFrames<T>(
  socket: Socket,
  framer: Framer<T>,
  signal?: AbortSignal,
): AsyncIterableIterator<T, undefined> & AsyncDisposable {
  const { reader } = socket;
  const waiting = new Set<Pull<T>>();
  let state: "new" | "open" | "left" = "new";

  function enter(): void {
    state = "open";
    reader.borrow();
    claim(socket);
    signal?.addEventListener("abort", leave);
  }

  function leave(): void {
    const wasOpen = state === "open";
    state = "left";
    if (!wasOpen) return;
    signal?.removeEventListener("abort", leave);
    for (const pull of waiting) {
      reader.withdraw(pull);
      pull.resolve(undefined);
    }
    reader.giveBack();
    // The code after the loop may still answer.
    reader.holdThisTurn();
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
        reader.pull(pull);
      });
    },
    return: () => Promise.resolve((leave(), DONE)),
    [Symbol.asyncIterator]: () => iterator,
    [Symbol.asyncDispose]: () => Promise.resolve(leave()),
  };
  return iterator;
}
