import { sleep } from "../../internal/sleep.ts";
import { Reactor } from "../../reactor/mod.ts";
import { type Backend, DEFAULT_TIMEOUT, MAX_PENDING } from "./_backend.ts";
import { type RoundOptions, tryHosts } from "./_hosts.ts";
import type { Value } from "./_messages.ts";
import { PostgresError } from "./_postgres_error.ts";
import type { Row } from "./_rows.ts";
import type { Target } from "./_target.ts";

export { PostgresError, type Value };

const FIRST_DELAY = 50;
const MAX_DELAY = 1000;
const READ_ONLY = "25006";
const STOPPED = "the client has stopped";

export interface PostgresOptions {
  /** For `pg_stat_activity`, unless the target names another. */
  applicationName: string;
  listen?: {
    channel: string;
    onNotify(payload: string): void;
    /** Runs after each connection is made, when hints may have been missed. */
    onOpen(): void;
  };
}

/** A statement that waits for a connection, or for why there is none. */
type Waiter = (outcome: Backend | PostgresError) => void;

/** A client of PostgreSQL that keeps itself connected. */
export class Postgres implements AsyncDisposable {
  readonly #reactor = new Reactor();
  readonly #stopping = new AbortController();
  readonly #waiters = new Set<Waiter>();
  readonly #target: Target;
  readonly #round: RoundOptions;
  readonly #running: Promise<void>;
  #backend: Backend | undefined;

  constructor(target: Target, { applicationName, listen }: PostgresOptions) {
    this.#target = target;
    this.#round = { applicationName, signal: this.#stopping.signal };
    this.#running = this.#keepConnected(listen);
  }

  /**
   * Runs one statement, which is sent at most once. Calls are pipelined, in
   * order. A `timeout` of zero is no limit. It rejects only with a
   * `PostgresError`: without a connection, once a round of the hosts has failed.
   */
  query(
    text: string,
    values?: readonly Value[],
    { timeout = DEFAULT_TIMEOUT }: { timeout?: number } = {},
  ): Promise<Row[]> {
    const run = (backend: Backend, timeout: number): Promise<Row[]> =>
      backend.query(text, values, timeout).catch((error: PostgresError) => {
        // Another host may be the primary now.
        if (error.code === READ_ONLY) backend.close(MAX_DELAY);
        throw error;
      });
    if (this.#backend?.usable) return run(this.#backend, timeout);
    if (this.#stopping.signal.aborted) return Promise.reject(unsent(STOPPED));
    if (this.#waiters.size >= MAX_PENDING) {
      return Promise.reject(unsent(`${MAX_PENDING} statements are waiting`));
    }
    return new Promise((resolve, reject) => {
      const { clock } = this.#reactor;
      const deadline = clock.monotonic() + timeout;
      const waiter: Waiter = (outcome) => {
        this.#waiters.delete(waiter);
        cancel();
        if (outcome instanceof PostgresError) return reject(outcome);
        const left = Math.max(Math.ceil(deadline - clock.monotonic()), 1);
        resolve(run(outcome, timeout && left));
      };
      const cancel = clock.setTimer(timeout || Infinity, () => {
        const { description } = this.#target;
        waiter(unsent(`no connection to ${description} within ${timeout} ms`));
      });
      this.#waiters.add(waiter);
    });
  }

  /**
   * Runs `work` between BEGIN and COMMIT, or rolls it back if it throws. It has
   * a connection of its own, so that no other statement becomes part of it.
   */
  async transaction<T>(
    work: (query: Postgres["query"]) => Promise<T>,
  ): Promise<T> {
    const backend = await tryHosts(this.#reactor, this.#target, this.#round);
    try {
      await backend.query("BEGIN");
      const result = await work((text, values, options) =>
        backend.query(text, values, options?.timeout)
      );
      // After an error that `work` has caught, COMMIT rolls back and succeeds.
      await backend.query("SELECT");
      await backend.query("COMMIT");
      return result;
    } catch (error) {
      // A close would do it too, but might free the locks only after we return.
      await backend.query("ROLLBACK", [], MAX_DELAY).catch(() => {});
      throw error;
    } finally {
      backend.close(MAX_DELAY);
    }
  }

  /** Closes at once. Statements in hand reject. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#stopping.abort();
    this.#release(unsent(STOPPED));
    this.#backend?.close();
    await this.#reactor.stop({ grace: 0 });
    await this.#running;
  }

  async #keepConnected(listen: PostgresOptions["listen"]): Promise<void> {
    const { clock } = this.#reactor;
    const { signal } = this.#stopping;
    // A callback that throws is reported, and must not end this loop.
    const call = (callback: () => void): void =>
      void this.#reactor.nextTick(callback);
    const onNotify = (channel: string, payload: string): void => {
      // A pool may pass on what another of its clients listens to.
      if (channel === listen?.channel) call(() => listen.onNotify(payload));
    };
    const round = { ...this.#round, onNotify };
    for (let delay = FIRST_DELAY; !signal.aborted;) {
      try {
        const backend = await tryHosts(this.#reactor, this.#target, round);
        const openedAt = clock.monotonic();
        if (listen) {
          // A standby refuses it, and the caller polls in any case.
          backend.query(`LISTEN "${listen.channel.replaceAll('"', '""')}"`)
            .catch(() => {}).then(() => backend.usable && call(listen.onOpen));
        }
        this.#release(this.#backend = backend);
        await backend.ended;
        if (clock.monotonic() - openedAt >= MAX_DELAY) delay = FIRST_DELAY;
      } catch (error) {
        this.#release(error as PostgresError);
      }
      // At random, so that daemons do not all come back in the same moment.
      await sleep(delay * (1 - Math.random() / 5), clock, signal)
        .catch(() => {});
      delay = Math.min(delay * 2, MAX_DELAY);
    }
  }

  #release(outcome: Backend | PostgresError): void {
    for (const waiter of this.#waiters) waiter(outcome);
  }
}

function unsent(why: string): PostgresError {
  return new PostgresError(`Cannot query the database: ${why}`, {
    sent: false,
  });
}
