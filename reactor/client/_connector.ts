import { messageOf } from "../../internal/errors.ts";
import { nextTurn } from "../../internal/next_turn.ts";
import { sleep } from "../../internal/sleep.ts";
import { backoff, hasLasted } from "../connection/_backoff.ts";
import type { Runtime } from "../runtime/_shared_runtime.ts";
import { timedOut } from "../socket/_timeouts.ts";
import { type Dial, Session, type Shared } from "./_session.ts";
import { RequestError } from "./request_error.ts";

const OPENING =
  "finish the handshake or onOpen, whose requests must go through its session";

/** Keeps a client connected: one session after another, each opened with `onOpen`. */
export class Connector<In, Out> {
  readonly #runtime: Runtime;
  readonly #shared: Shared<In, Out>;
  readonly #dials: readonly Dial[];
  /** The last failure of each endpoint, since a session was last ready. */
  readonly #errors = new Map<Dial, unknown>();
  #session: Session<In, Out>;

  /** Begins the first dial, and throws if that cannot be done. */
  constructor(runtime: Runtime, shared: Shared<In, Out>, dials: Dial[]) {
    this.#runtime = runtime;
    this.#shared = shared;
    this.#dials = dials;
    this.#session = new Session(dials[0], shared);
  }

  /** The newest session, which may not be open yet, or no longer. */
  get session(): Session<In, Out> {
    return this.#session;
  }

  /** Why there is no connection, if that is known. */
  get error(): unknown {
    const errors = [...this.#errors.values()];
    if (errors.length <= 1) return errors[0];
    return new AggregateError(errors, errors.map(messageOf).join("; "));
  }

  /**
   * Dials until `stopping` aborts, and resolves when the last session has
   * ended. It rejects if no dial can ever succeed.
   */
  async run(stopping: AbortSignal, onReady: () => void): Promise<void> {
    const { clock } = this.#runtime;
    const { retry, onDisconnect } = this.#shared.config;
    const dials = this.#dials;
    let session: Session<In, Out> | undefined = this.#session;
    for (let index = 0, failures = 0;; session = undefined) {
      let error, age = -Infinity;
      try {
        session ??= this.#session = new Session(dials[index], this.#shared);
        age = await this.#serve(session, onReady);
        error = session.error;
      } catch (failure) {
        // Such as a certificate file that is being replaced.
        error = failure;
      }
      if (stopping.aborted && session?.ready) return;
      this.#errors.set(dials[index], error);
      if (stopping.aborted) return;
      if (error instanceof Deno.errors.NotCapable) throw error;
      this.#runtime.guard(() => onDisconnect?.(error));
      if (hasLasted(retry, age)) index = failures = 0;
      else if (++index === dials.length) {
        index = 0;
        await sleep(backoff(retry, ++failures), clock, stopping).catch(
          () => {},
        );
      }
      if (stopping.aborted) return;
    }
  }

  /** Resolves at the session's end, to how long it was ready. */
  async #serve(
    session: Session<In, Out>,
    onReady: () => void,
  ): Promise<number> {
    const { clock } = this.#runtime;
    const { connectTimeout, onOpen } = this.#shared.config;
    const { connection } = session;
    let readyAt = Infinity;
    const cancel = clock.setTimer(connectTimeout, () => {
      const act = connection.peername ? OPENING : "connect";
      session.cut(timedOut(act, connectTimeout));
    });
    // Not awaited, since `onOpen` may outlast its connection.
    const opening = connection.opened.then(async () => {
      await onOpen?.(session);
      // It may have begun TLS without waiting for it.
      await connection.opened;
      // What has come so far cannot answer a request that has yet to be sent.
      await session.listen();
      if (!connection.canSend()) return;
      cancel();
      readyAt = clock.monotonic();
      this.#errors.clear();
      session.markReady();
      onReady();
    });
    const failed = opening.catch((error) => {
      session.cut(error);
      return { error };
    });
    await connection.closed;
    cancel();
    const age = clock.monotonic() - readyAt;
    if (session.ready || session.error instanceof Deno.errors.TimedOut) {
      return age;
    }
    // A peer that refuses a login closes too, and what `onOpen` makes of its
    // answer says more than that.
    const failure = await Promise.race([failed, nextTurn()]);
    if (failure && !(failure.error instanceof RequestError)) {
      throw failure.error;
    }
    return age;
  }
}
