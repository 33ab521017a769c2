import type { Worker } from "node:worker_threads";
import { type Reply, type Request, threadMain } from "./_thread_main.ts";

/** One thread. Unlike a web `Worker`, it can let the process exit. */
export class Thread {
  /** Whether it has finished starting. */
  ready = false;
  readonly #worker: Worker;
  #ended = false;

  constructor(listener: (event: Reply) => void) {
    const { Worker } = process.getBuiltinModule("node:worker_threads");
    const program = `
      import { parentPort } from "node:worker_threads";
      import vm from "node:vm";
      const __name = (value) => value;
      (${threadMain})(parentPort, vm);`;
    const emit = (event: Reply): void => {
      if (this.#ended) return;
      if (event.type === "ready") this.ready = true;
      listener(event);
    };
    const died = (error: unknown): void =>
      emit({ type: "died", thrown: { error } });
    this.#worker = new Worker(
      new URL(`data:text/javascript,${encodeURIComponent(program)}`),
    ).on("message", emit).on("error", died).on("exit", (code) =>
      died(
        new Error(
          `Cannot finish deferred work: its thread exited with code ${code}`,
        ),
      ));
  }

  /** Hands over work, and keeps the process alive until `rest`. */
  start(request: Request, transfer: ArrayBuffer[]): void {
    this.#worker.postMessage(request, transfer);
    this.#worker.ref();
  }

  rest(): void {
    this.#worker.unref();
  }

  /** Asks for a `free` event, which comes once no synchronous code runs. */
  ping(): void {
    this.#worker.postMessage("ping");
  }

  /** Ends it as soon as no synchronous code runs, without waiting for that. */
  async end(): Promise<void> {
    this.#ended = true;
    await this.#worker.terminate();
  }
}
