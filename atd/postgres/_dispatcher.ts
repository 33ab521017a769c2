import type { Clock } from "../../reactor/mod.ts";
import { type Backend, MAX_PENDING } from "./_backend.ts";
import type { Value } from "./_messages.ts";
import { PostgresError } from "./_postgres_error.ts";
import type { Row } from "./_rows.ts";

const TIMEOUT = 10_000;

/** A statement that waits for a connection, or for why there is none. */
type Waiter = (outcome: Backend | PostgresError) => void;

/** Hands statements to a connection in order, and holds them until it has room. */
export class Dispatcher {
  readonly #clock: Clock;
  readonly #description: string;
  readonly #waiters = new Set<Waiter>();
  #backend: Backend | undefined;
  #closed: string | undefined;

  constructor(clock: Clock, description: string) {
    this.#clock = clock;
    this.#description = description;
  }

  readonly query = (
    text: string,
    values: readonly Value[] = [],
    { timeout = TIMEOUT }: { timeout?: number } = {},
  ): Promise<Row[]> => {
    if (this.#closed) return Promise.reject(unsent(this.#closed));
    if (this.#waiters.size === 0 && this.#backend?.hasRoom) {
      return this.#backend.query(text, values, timeout).finally(this.#flush);
    }
    if (this.#waiters.size >= MAX_PENDING) {
      return Promise.reject(unsent(`${MAX_PENDING} statements are waiting`));
    }
    return new Promise((resolve, reject) => {
      const deadline = this.#clock.monotonic() + timeout;
      const waiter: Waiter = (outcome) => {
        this.#waiters.delete(waiter);
        cancel();
        if (outcome instanceof PostgresError) return reject(outcome);
        const left = Math.max(Math.ceil(deadline - this.#clock.monotonic()), 1);
        resolve(
          outcome.query(text, values, timeout && left).finally(this.#flush),
        );
      };
      const cancel = this.#clock.setTimer(timeout || Infinity, () => {
        waiter(unsent(`${this.#description} was not ready in ${timeout} ms`));
      });
      this.#waiters.add(waiter);
    });
  };

  use(backend: Backend): void {
    this.#backend = backend;
    this.#flush();
  }

  /** Rejects the statements that wait. */
  fail(error: PostgresError): void {
    for (const waiter of this.#waiters) waiter(error);
  }

  /** Rejects them, and all that come later. */
  close(why: string): void {
    this.fail(unsent(this.#closed ??= why));
  }

  readonly #flush = (): void => {
    for (const waiter of this.#waiters) {
      if (!this.#backend?.hasRoom) return;
      waiter(this.#backend);
    }
  };
}

function unsent(why: string): PostgresError {
  return new PostgresError(`Cannot query the database: ${why}`, {
    sent: false,
  });
}
