import { SECOND } from "@std/datetime/constants";
import { systemClock } from "../../signal/clock.ts";
import { AtError } from "../error.ts";
import { type Postgres, PostgresError } from "../postgres/_postgres_client.ts";
import { Fenced } from "../store/_job_store.ts";
import { type Lease, type Moment, moment } from "./_lease.ts";
import type { Answer } from "./_wire.ts";
import { FENCED } from "./sql/_tick.ts";

/** How long the requests of a commit wait for its lost answer to be found. */
const PATIENCE = 3 * SECOND;
const RETRY_DELAY = 100;

export function storeError(act: string, cause: unknown): unknown {
  if (!(cause instanceof PostgresError)) return cause;
  if (cause.code === FENCED) {
    return new Fenced(`Cannot go on: ${cause.message}`);
  }
  const message = `Cannot ${act} the database: ${cause.message}`;
  return new AtError("store", message, { cause });
}

/** Whether the server objects to the statement, and has not just shut down or stepped back. */
function isRefusal({ sent, code }: PostgresError): boolean {
  return sent && code !== undefined && !/^(08|57P|25006)/.test(code);
}

/** Sends a node's ticks, and finds out what came of one whose answer was lost. */
export class Ticker {
  readonly #db: Postgres;
  readonly #lease: Lease;
  readonly #timeout: number;
  #serial = 0;
  /** Whether the commit of this serial may have been made, or may yet be. */
  #inDoubt = false;

  constructor(db: Postgres, lease: Lease, timeout: number) {
    this.#db = db;
    this.#lease = lease;
    this.#timeout = timeout;
  }

  /** `asked` is what the node says of itself, with or without `changes`. */
  async tick(
    asked: object,
    changes: object | undefined,
  ): Promise<[Answer, Moment]> {
    try {
      // A commit that is still on its way must not arrive after this one has looked.
      if (this.#inDoubt) await this.#send(asked, {});
      this.#inDoubt = false;
      if (!changes) return await this.#send(asked);
      this.#serial++;
      return await this.#send(asked, changes).catch((error) =>
        this.#settle(asked, changes, error)
      );
    } catch (error) {
      throw storeError(changes ? "write to" : "read", error);
    }
  }

  /** Even an error may have come after the commit. The same serial makes it safe to ask again. */
  async #settle(
    asked: object,
    changes: object,
    error: unknown,
  ): Promise<[Answer, Moment]> {
    if (!(error instanceof PostgresError && error.sent)) throw error;
    if (error.code === FENCED) throw error;
    this.#inDoubt = true;
    const deadline = systemClock.monotonic() + PATIENCE;
    for (let refused = isRefusal(error); systemClock.monotonic() < deadline;) {
      try {
        // What the server has refused is withdrawn by an empty commit.
        const answered = await this.#send(asked, refused ? {} : changes);
        this.#inDoubt = false;
        if (!refused || !isEmpty(answered[0])) return answered;
        break;
      } catch (again) {
        if (!(again instanceof PostgresError)) throw again;
        refused ||= isRefusal(again);
        await new Promise((resolve) => setTimeout(resolve, RETRY_DELAY));
      }
    }
    if (!this.#inDoubt) throw error;
    // With this code, a client asks again with its key.
    throw new AtError(
      "disconnected",
      `Cannot tell whether the database took the change: ${error.message}`,
    );
  }

  async #send(asked: object, changes?: object): Promise<[Answer, Moment]> {
    const sentAt = moment();
    const { steady } = this.#lease;
    try {
      const [{ answer }] = await this.#db.query(
        "CALL tickwire.tick($1, NULL)",
        [JSON.stringify({ ...asked, steady, serial: this.#serial, changes })],
        { timeout: this.#timeout },
      );
      return [answer as Answer, sentAt];
    } catch (error) {
      this.#lease.interrupt();
      throw error;
    }
  }
}

function isEmpty({ own, journal }: Answer): boolean {
  return journal.find(({ seq }) => seq === own)!.result.empty;
}
