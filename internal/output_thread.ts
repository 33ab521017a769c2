import type { MessagePort, Worker } from "node:worker_threads";

/** How many bytes may wait. Past that, entries are dropped until all have left. */
const MAX_BACKLOG = 4 * 1024 * 1024;
/** How long an entry with none before it is waited for. */
const WRITE_TIME = 10;
/** An ending process gives up on a reader after this long with no progress, */
const STALL_TIME = 1000;
/** and after this long in all. */
const EXIT_TIME = 5000;

type Stream = "stdout" | "stderr";
/** Bytes to write, or the place of a gap, as a line with `%d` for its size. */
type Message = Uint8Array | string;
/** `backlog` counts the bytes that wait, and one each for a gap and the start. */
type Counters = Record<"backlog" | "written" | "dropped", Int32Array>;

/**
 * Writes standard output or error on a thread, so that a reader who has stopped
 * holds up nothing. `Deno.stderr.write` would not do: a stuck one keeps the
 * process alive for good, and `Deno.exit` cannot wait for one that is not.
 */
export class OutputThread {
  readonly #counters: Counters = {
    backlog: new Int32Array(new SharedArrayBuffer(4)).fill(1),
    written: new Int32Array(new SharedArrayBuffer(4)),
    dropped: new Int32Array(new SharedArrayBuffer(4)),
  };
  readonly #worker: Worker;
  readonly #describeGap: () => string;
  #ending = false;
  /** What `written` was when the reader was last given up on. */
  #stalledAt: number | undefined;

  /** `describeGap` gives the line that stands for dropped entries, with `%d` for their number. */
  constructor(stream: Stream, describeGap: () => string) {
    const { Worker } = process.getBuiltinModule("node:worker_threads");
    const program = `
      import { parentPort, workerData } from "node:worker_threads";
      const __name = (value) => value;
      (${threadMain})(parentPort, "${stream}", workerData);`;
    this.#describeGap = describeGap;
    this.#worker = new Worker(
      new URL(`data:text/javascript,${encodeURIComponent(program)}`),
      { workerData: this.#counters },
    );
    this.#worker.unref();
    Atomics.wait(this.#counters.backlog, 0, 1, EXIT_TIME);
    addEventListener("unload", () => {
      this.#ending = true;
      this.#flush();
    });
    // An uncaught error ends the process with no `unload`.
    for (const type of ["error", "unhandledrejection"]) {
      addEventListener(type, (event) => {
        if (!event.defaultPrevented) this.#flush();
      });
    }
  }

  /** How many bytes wait for the reader. */
  get backlog(): number {
    return Atomics.load(this.#counters.backlog, 0);
  }

  /** Writes `data` whole and in its turn, or drops it and counts it. */
  write(data: Uint8Array): void {
    const { backlog, dropped } = this.#counters;
    const before = this.backlog;
    if (before < MAX_BACKLOG && Atomics.load(dropped, 0) === 0) {
      this.#post(data, data.length);
    } else if (Atomics.add(dropped, 0, 1) === 0) {
      this.#post(this.#describeGap(), 1);
    }
    if (this.#ending) this.#flush();
    // While the reader keeps up, an entry keeps its place among the program's
    // own output, and is not lost to a signal that kills.
    else if (before === 0) Atomics.wait(backlog, 0, data.length, WRITE_TIME);
  }

  #post(message: Message, size: number): void {
    Atomics.add(this.#counters.backlog, 0, size);
    this.#worker.postMessage(message);
  }

  #flush(): void {
    const { backlog, written } = this.#counters;
    if (Atomics.load(written, 0) === this.#stalledAt) return;
    const deadline = performance.now() + EXIT_TIME;
    for (let left; (left = this.backlog) > 0;) {
      const time = Math.min(STALL_TIME, deadline - performance.now());
      if (time <= 0 || Atomics.wait(backlog, 0, left, time) === "timed-out") {
        this.#stalledAt = Atomics.load(written, 0);
        return;
      }
    }
  }
}

/** Started from its source text, so it must use nothing from outside itself. */
function threadMain(
  port: MessagePort,
  stream: Stream,
  { backlog, written, dropped }: Counters,
): void {
  function done(size: number): void {
    Atomics.add(written, 0, 1);
    Atomics.sub(backlog, 0, size);
    Atomics.notify(backlog, 0);
  }

  function writeAll(data: Uint8Array): void {
    for (let sent = 0; sent < data.length;) {
      try {
        sent += Deno[stream].writeSync(data.subarray(sent));
      } catch (error) {
        // Whoever shares the pipe can make it non-blocking.
        if (!(error instanceof Deno.errors.WouldBlock)) return;
        Atomics.wait(dropped, 0, Atomics.load(dropped, 0), 10);
      }
    }
  }

  port.on("message", (message: Message) => {
    if (typeof message !== "string") {
      writeAll(message);
      return done(message.length);
    }
    const count = String(Atomics.exchange(dropped, 0, 0));
    writeAll(new TextEncoder().encode(`${message.replace("%d", count)}\n`));
    done(1);
  });
  done(1);
}
