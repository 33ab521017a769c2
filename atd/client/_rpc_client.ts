import { SECOND } from "@std/datetime/constants";
import { sleep } from "../../internal/sleep.ts";
import { systemClock as clock } from "../../signal/clock.ts";
import { AtError } from "../error.ts";
import { type StatePaths, statePaths } from "../state/_paths.ts";
import { ControlConnection, type Reply } from "./_control_connection.ts";

/** The daemon commits what arrives together as one, so more connections are faster. */
const MAX_CONNECTIONS = 64;
const RETRY_DELAY = 100;
const PASSING = ["unreachable", "disconnected", "stopping", "store"];

export const DEFAULT_TIMEOUT: number = 30 * SECOND;

type Body = Reply["body"];

function isPassing(error: unknown): boolean {
  return error instanceof AtError && PASSING.includes(error.code);
}

/** It begins with the time, so that the daemon's index of keys grows at its end. */
function newKey(): string {
  const random = crypto.getRandomValues(new Uint8Array(12));
  return `${Date.now().toString(36)}.${
    random.toBase64({ alphabet: "base64url" })
  }`;
}

function unanswered(key: string, cause: AtError): AtError {
  return new AtError(
    "disconnected",
    `${cause.message}. The request was not confirmed in time. Asking again with the key ${key} cannot queue the job twice`,
    { cause },
  );
}

/** The control protocol from the client's side, without types. */
export class RpcClient implements Disposable {
  readonly #closing = new AbortController();
  readonly #paths: StatePaths;
  readonly #timeout: number;
  readonly #reuse: boolean;
  readonly #connections = new Set<ControlConnection>();
  readonly #idle: ControlConnection[] = [];
  readonly #waiting = new Set<() => void>();
  #busy = 0;

  /** With `reuse`, a call that follows another at once takes over its connection. */
  constructor(
    stateDir?: string,
    { timeout = DEFAULT_TIMEOUT, reuse = false } = {},
  ) {
    this.#reuse = reuse;
    this.#paths = statePaths(stateDir);
    this.#timeout = timeout;
  }

  /** Aborts when the client is disposed of. */
  get signal(): AbortSignal {
    return this.#closing.signal;
  }

  /** Makes a request that is answered at once. */
  async call(verb: string, fields: object = {}): Promise<Body> {
    if (this.#busy < MAX_CONNECTIONS) this.#busy++;
    else await new Promise<void>((resolve) => this.#waiting.add(resolve));
    let connection: ControlConnection | undefined;
    try {
      connection = this.#idle.pop() ?? await this.#open();
      connection.send(verb, fields);
      const { body } = await connection.receive();
      this.#keep(connection);
      return body;
    } catch (error) {
      if (connection) this.#close(connection);
      throw error;
    } finally {
      const [next] = this.#waiting;
      if (this.#waiting.delete(next)) next();
      else this.#busy--;
    }
  }

  /**
   * Makes a request that queues a job. It has a key, so if the connection
   * breaks it is made again, until the daemon answers or the timeout is over.
   */
  async queue(verb: string, fields: object, key = newKey()): Promise<Body> {
    // A daemon that was never there is not waited for.
    let deadline = -Infinity;
    for (;;) {
      try {
        return await this.call(verb, { ...fields, key });
      } catch (error) {
        if (!(error instanceof AtError)) throw error;
        const inDoubt = deadline > -Infinity;
        // A daemon of version 0.1 may still be running after an upgrade.
        if (!inDoubt && error.message.endsWith('knows no field "key"')) {
          return await this.call(verb, fields);
        }
        if (!inDoubt && error.code === "disconnected") {
          deadline = clock.monotonic() + this.#timeout;
        } else if (!inDoubt || !isPassing(error)) {
          throw error;
        }
        await sleep(RETRY_DELAY, clock, this.signal).catch(() => {});
        if (this.signal.aborted || clock.monotonic() > deadline) {
          throw unanswered(key, error);
        }
      }
    }
  }

  /**
   * Makes a request on a connection of its own, and yields each item of the answer.
   * `onStart` hears that the daemon has taken it. An abort ends it quietly.
   */
  async *stream(
    verb: string,
    fields: object,
    { signal, onStart }: { signal?: AbortSignal; onStart?(): void } = {},
  ): AsyncGenerator<Body, void> {
    const connection = await this.#open();
    const close = () => this.#close(connection);
    signal?.addEventListener("abort", close);
    try {
      if (signal?.aborted) return;
      connection.send(verb, fields);
      for (let reply; (reply = await connection.receive()).kind !== "END";) {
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
        if (!isPassing(error) || clock.monotonic() > deadline) throw error;
      }
      await sleep(RETRY_DELAY, clock, ended).catch(() => {});
    }
  }

  [Symbol.dispose](): void {
    this.#closing.abort();
    this.#idle.length = 0;
    for (const connection of this.#connections) this.#close(connection);
  }

  async #open(): Promise<ControlConnection> {
    if (this.signal.aborted) {
      throw new TypeError("Cannot ask the daemon: the client has been closed");
    }
    const connection = await ControlConnection.open(this.#paths, this.#timeout);
    this.#connections.add(connection);
    if (this.signal.aborted) this.#close(connection);
    return connection;
  }

  #close(connection: ControlConnection): void {
    this.#connections.delete(connection);
    connection.close();
  }

  /** A connection that nobody wants by the next turn is closed, so none goes stale. */
  #keep(connection: ControlConnection): void {
    if (!this.#reuse || this.signal.aborted) return this.#close(connection);
    if (this.#idle.push(connection) > 1) return;
    setImmediate(() => {
      for (const connection of this.#idle.splice(0)) this.#close(connection);
    });
  }
}
