import { SECOND } from "@std/datetime/constants";
import { sleep } from "../../internal/sleep.ts";
import { systemClock as clock } from "../../signal/clock.ts";
import { AtError } from "../error.ts";
import { type StatePaths, statePaths } from "../state/_paths.ts";
import { Line, type Reply } from "./_line.ts";

/** The daemon commits what arrives together as one, so more lines are faster. */
const MAX_LINES = 64;
const RETRY_DELAY = 100;
const PASSING = ["unreachable", "disconnected", "stopping"];

export const DEFAULT_TIMEOUT: number = 30 * SECOND;

type Body = Reply["body"];

/** The control protocol from the client's side, without types. */
export class Caller implements Disposable {
  readonly #closing = new AbortController();
  readonly #paths: StatePaths;
  readonly #timeout: number;
  readonly #reuse: boolean;
  readonly #lines = new Set<Line>();
  readonly #idle: Line[] = [];
  readonly #waiting = new Set<() => void>();
  #busy = 0;

  /** With `reuse`, a call that follows another at once takes over its line. */
  constructor(
    stateDir?: string,
    { timeout = DEFAULT_TIMEOUT, reuse = false } = {},
  ) {
    this.#reuse = reuse;
    this.#paths = statePaths(stateDir);
    this.#timeout = timeout;
  }

  /** Aborts when the caller is disposed of. */
  get signal(): AbortSignal {
    return this.#closing.signal;
  }

  /** Makes a request that is answered at once. */
  async call(verb: string, fields: object = {}): Promise<Body> {
    if (this.#busy < MAX_LINES) this.#busy++;
    else await new Promise<void>((resolve) => this.#waiting.add(resolve));
    let line: Line | undefined;
    try {
      line = this.#idle.pop() ?? await this.#open();
      line.send(verb, fields);
      const { body } = await line.receive();
      this.#keep(line);
      return body;
    } catch (error) {
      if (line) this.#close(line);
      throw error;
    } finally {
      const [next] = this.#waiting;
      if (this.#waiting.delete(next)) next();
      else this.#busy--;
    }
  }

  /**
   * Makes a request on a line of its own, and yields each item of the answer.
   * `onStart` hears that the daemon has taken it. An abort ends it quietly.
   */
  async *stream(
    verb: string,
    fields: object,
    { signal, onStart }: { signal?: AbortSignal; onStart?(): void } = {},
  ): AsyncGenerator<Body, void> {
    const line = await this.#open();
    const close = () => this.#close(line);
    signal?.addEventListener("abort", close);
    try {
      if (signal?.aborted) return;
      line.send(verb, fields);
      for (let reply; (reply = await line.receive()).kind !== "END";) {
        if (signal?.aborted) return;
        if (reply.kind === "OK") onStart?.();
        else yield reply.body;
      }
    } catch (error) {
      if (!signal?.aborted && !this.signal.aborted) throw error;
    } finally {
      signal?.removeEventListener("abort", close);
      close();
    }
  }

  /** Like `stream`, but asks again, with new `fields`, if the daemon restarts. */
  async *resuming(
    verb: string,
    fields: () => object,
    signal?: AbortSignal,
  ): AsyncGenerator<Body, void> {
    // A daemon that was never there is not waited for.
    let deadline: number | undefined = -Infinity;
    const onStart = () => deadline = undefined;
    const ended = AbortSignal.any([this.signal, ...signal ? [signal] : []]);
    while (!ended.aborted) {
      try {
        return yield* this.stream(verb, fields(), { signal, onStart });
      } catch (error) {
        deadline ??= clock.monotonic() + this.#timeout;
        const passing = error instanceof AtError &&
          PASSING.includes(error.code);
        if (!passing || clock.monotonic() > deadline) throw error;
      }
      await sleep(RETRY_DELAY, clock, ended).catch(() => {});
    }
  }

  [Symbol.dispose](): void {
    this.#closing.abort();
    this.#idle.length = 0;
    for (const line of this.#lines) this.#close(line);
  }

  async #open(): Promise<Line> {
    if (this.signal.aborted) {
      throw new TypeError("Cannot ask the daemon: the client has been closed");
    }
    const line = await Line.open(this.#paths, this.#timeout);
    this.#lines.add(line);
    if (this.signal.aborted) this.#close(line);
    return line;
  }

  #close(line: Line): void {
    this.#lines.delete(line);
    line.close();
  }

  /** A line that nobody wants by the next turn is closed, so none goes stale. */
  #keep(line: Line): void {
    if (!this.#reuse || this.signal.aborted) return this.#close(line);
    if (this.#idle.push(line) > 1) return;
    setImmediate(() => {
      for (const line of this.#idle.splice(0)) this.#close(line);
    });
  }
}
