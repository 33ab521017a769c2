import type { Operator, Port } from "../engine/_port.ts";
import { Inbox } from "./_inbox.ts";
import { leave, PromiseIterator } from "./_iterators.ts";

/** Starts a piece of asynchronous work. */
export type Work<T> = (signal: AbortSignal) => AsyncIterator<T>;

interface Task<T> {
  /** Unset once the work has ended well, though its value may wait for room. */
  controller: AbortController | undefined;
  iterator: AsyncIterator<T> | undefined;
}

/**
 * Any number of tasks, whose values become one node's events. A task is asked
 * for no more while `buffer` values wait, so each adds at most one to those.
 */
export class Tasks<T> implements Operator {
  readonly inbox: Inbox<T>;
  readonly #port: Port;
  readonly #buffer: number;
  readonly #running = new Set<Task<T>>();
  #room: PromiseWithResolvers<void> | undefined;

  constructor(port: Port, buffer: number) {
    this.#port = port;
    this.#buffer = buffer;
    this.inbox = new Inbox(port, Infinity, false);
  }

  /** How many are running. */
  get size(): number {
    return this.#running.size;
  }

  /** Runs `work`, unless a task has failed. `onEnd` hears if it ends well. */
  async start(work: Work<T>, onEnd?: () => void): Promise<void> {
    const { queue } = this.inbox;
    if (queue.closed) return;
    const running = this.#running;
    const controller = new AbortController();
    const task: Task<T> = { controller, iterator: undefined };
    running.add(task);
    this.#port.set("live");
    try {
      const iterator = task.iterator = work(controller.signal);
      // The work itself may have ended the run.
      if (!running.has(task)) return leave(iterator);
      for (let result; !(result = await iterator.next()).done;) {
        if (!running.has(task) || !queue.push(result.value)) return;
        if (iterator instanceof PromiseIterator) task.controller = undefined;
        if (queue.size >= this.#buffer) {
          await (this.#room ??= Promise.withResolvers()).promise;
          if (!running.has(task)) return;
        }
      }
    } catch (error) {
      if (running.has(task)) queue.close({ error });
      return;
    }
    if (!running.delete(task)) return;
    onEnd?.();
    this.#port.set("live", running.size > 0);
  }

  step(): readonly T[] {
    const batch = this.inbox.step();
    if (batch.length > 0) this.#offerRoom();
    return batch;
  }

  /** Ends every task without waiting for it, and drops all that waits. */
  abort(): void {
    const tasks = [...this.#running];
    this.#running.clear();
    this.inbox.clear();
    this.#offerRoom();
    for (const { controller, iterator } of tasks) {
      controller?.abort();
      if (iterator) leave(iterator);
    }
  }

  close(): void {
    this.abort();
    this.inbox.queue.close();
  }

  #offerRoom(): void {
    this.#room?.resolve();
    this.#room = undefined;
  }
}

/** A source that is one task, and ends with it. */
export function openTask<T>(
  port: Port,
  buffer: number,
  work: Work<T>,
): Operator {
  const tasks = new Tasks<T>(port, buffer);
  port.set("source");
  tasks.start(work);
  return tasks;
}
