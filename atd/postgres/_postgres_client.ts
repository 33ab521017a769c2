import { sleep } from "../../internal/sleep.ts";
import { Reactor } from "../../reactor/mod.ts";
import { Dispatcher } from "./_dispatcher.ts";
import { type RoundOptions, tryHosts } from "./_hosts.ts";
import type { Value } from "./_messages.ts";
import { PostgresError } from "./_postgres_error.ts";
import type { Row } from "./_rows.ts";
import type { Target } from "./_target.ts";

export { PostgresError, type Value };

const FIRST_DELAY = 50;
const MAX_DELAY = 1000;
const ROLLBACK_TIMEOUT = 1000;
/** Enough to say goodbye. */
const STOP_GRACE = 100;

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

/** A client of PostgreSQL that keeps itself connected. */
export class Postgres implements AsyncDisposable {
  readonly #reactor = new Reactor();
  readonly #stopping = new AbortController();
  readonly #target: Target;
  readonly #round: RoundOptions;
  readonly #dispatcher: Dispatcher;
  readonly #running: Promise<void>;

  constructor(target: Target, { applicationName, listen }: PostgresOptions) {
    this.#target = target;
    this.#round = { applicationName, signal: this.#stopping.signal };
    this.#dispatcher = new Dispatcher(this.#reactor.clock, target.description);
    this.#running = this.#keepConnected(listen);
  }

  /**
   * Runs one statement, which is sent at most once. Calls run in order, and are
   * pipelined unless there is a pool in between. `timeout` is 10 seconds by
   * default, and zero is no limit. It rejects only with a `PostgresError`:
   * without a connection, as soon as a round of the hosts has failed.
   */
  query(
    text: string,
    values?: readonly Value[],
    options?: { timeout?: number },
  ): Promise<Row[]> {
    return this.#dispatcher.query(text, values, options);
  }

  /**
   * Runs `work` between BEGIN and COMMIT, or rolls it back if it throws. It has
   * a connection of its own, so that no other statement becomes part of it.
   */
  async transaction<T>(
    work: (query: Postgres["query"]) => Promise<T>,
  ): Promise<T> {
    const target = this.#target;
    const backend = await tryHosts(this.#reactor, target, this.#round);
    const dispatcher = new Dispatcher(this.#reactor.clock, target.description);
    const { query } = dispatcher;
    dispatcher.use(backend);
    backend.ended.then(() => dispatcher.close("the connection was lost"));
    const end: Postgres["query"] = (...statement) => {
      const ended = query(...statement);
      // What `work` has left running must not go on outside the transaction.
      dispatcher.close("the transaction has ended");
      return ended;
    };
    try {
      await query("BEGIN");
      const result = await work(query);
      // After an error that `work` has caught, COMMIT rolls back and succeeds.
      await query("SELECT");
      await end("COMMIT");
      return result;
    } catch (error) {
      // A close would do it too, but might free the locks only after we return.
      await end("ROLLBACK", [], { timeout: ROLLBACK_TIMEOUT }).catch(() => {});
      throw error;
    } finally {
      backend.close();
    }
  }

  /** Closes within a moment. Statements that are still in hand then reject. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#stopping.abort();
    this.#dispatcher.close("the client has stopped");
    await this.#reactor.stop({ grace: STOP_GRACE });
    await this.#running;
  }

  async #keepConnected(listen: PostgresOptions["listen"]): Promise<void> {
    const reactor = this.#reactor;
    const { clock } = reactor;
    const { signal } = this.#stopping;
    // On a tick of its own, a callback that throws is reported and ends nothing.
    const call = (callback: () => void): void => {
      if (!signal.aborted) reactor.nextTick(() => signal.aborted || callback());
    };
    const round: RoundOptions = {
      ...this.#round,
      listen: listen && {
        channel: listen.channel,
        onNotify: (payload) => call(() => listen.onNotify(payload)),
      },
    };
    for (let delay = FIRST_DELAY; !signal.aborted;) {
      try {
        const backend = await tryHosts(reactor, this.#target, round);
        const openedAt = clock.monotonic();
        const close = (): void => backend.close();
        signal.addEventListener("abort", close);
        this.#dispatcher.use(backend);
        call(() => listen?.onOpen());
        await backend.ended;
        signal.removeEventListener("abort", close);
        if (clock.monotonic() - openedAt >= MAX_DELAY) delay = FIRST_DELAY;
      } catch (error) {
        this.#dispatcher.fail(error as PostgresError);
      }
      // At random, so that daemons do not all come back in the same moment.
      await sleep(delay * (1 - Math.random() / 5), clock, signal)
        .catch(() => {});
      delay = Math.min(delay * 2, MAX_DELAY);
    }
  }
}
