import { messageOf } from "../../internal/errors.ts";
import {
  type Client,
  type ClientSession,
  type Endpoint,
  type Reactor,
  RequestError,
} from "../../reactor/mod.ts";
import { reasonOf } from "../_text.ts";
import {
  BACKEND_KEY,
  type ClientMessage,
  codec,
  ERROR,
  errorOf,
  Fields,
  MAX_BYTES,
  NOTICE,
  NOTIFICATION,
  PARAMETER_STATUS,
  READY,
  type ServerMessage,
  type Value,
} from "./_messages.ts";
import { PostgresError } from "./_postgres_error.ts";
import { type Row, rowsOf } from "./_rows.ts";

export const MAX_PENDING = 100_000;
const MAX_REPLY_MESSAGES = 1_000_000;
/** How long a connection may go on after a statement's timeout, or a `close`. */
const GRACE = 1000;
const READ_ONLY = "25006";

const WHO_ARE_YOU = `SELECT pg_catalog.pg_backend_pid() AS pid,
  pg_catalog.pg_is_in_recovery() AS standby,
  pg_catalog.current_setting('transaction_read_only')::bool AS "readOnly"`;

export type Session = ClientSession<ServerMessage, ClientMessage>;

/** What `target_session_attrs` chooses a server by. */
export interface Role {
  standby: boolean;
  readOnly: boolean;
}

export interface BackendOptions {
  connectTimeout: number;
  logIn(session: Session): Promise<void>;
  listen?: { channel: string; onNotify(payload: string): void };
}

/**
 * One connection to a server. It never dials again, since which host comes
 * next, and whether with TLS, depends on why this one failed.
 */
export class Backend {
  /** Resolves once it takes statements, or rejects with why it never will. */
  readonly opened: Promise<Role>;
  readonly #client: Client<ServerMessage, ClientMessage>;
  readonly #ended = Promise.withResolvers<void>();
  /** An error that no ReadyForQuery has followed, which explains a close. */
  #lastWords: PostgresError | undefined;
  #closed = false;
  #inHand = 0;
  /**
   * PgBouncer 1.18 hands the server to another client when one reply ends, even
   * if it has passed on half of the next statement. So a pool gets one at a time.
   */
  #pooled = false;

  constructor(reactor: Reactor, endpoint: Endpoint, options: BackendOptions) {
    const { connectTimeout } = options;
    const opened = Promise.withResolvers<Role>();
    this.opened = opened.promise;
    this.#client = reactor.client({
      ...endpoint,
      codec,
      connectTimeout,
      timeout: 0,
      lateTimeout: GRACE,
      maxInbound: MAX_BYTES,
      maxOutbound: MAX_BYTES,
      maxPending: MAX_PENDING,
      maxReplyFrames: MAX_REPLY_MESSAGES,
      isPush: ([type]) =>
        type === NOTIFICATION || type === NOTICE || type === PARAMETER_STATUS,
      onOpen: (session) => this.#open(session, options).then(opened.resolve),
      onDisconnect: (error) => {
        opened.reject(
          error instanceof Deno.errors.TimedOut
            ? new Deno.errors.TimedOut(`timed out after ${connectTimeout} ms`)
            : this.#lastWords?.message ?? error,
        );
        this.#stop(0);
      },
    });
    // The loop ends when the client does, as when its reactor stops.
    this.#hear(options.listen).catch(opened.reject).finally(() => {
      opened.reject(new Error("the client has stopped"));
      this.#stop(0);
    });
  }

  /** Whether `query` may be called now. */
  get hasRoom(): boolean {
    return !this.#closed && !(this.#pooled && this.#inHand > 0);
  }

  /** Resolves when it takes no more statements. */
  get ended(): Promise<void> {
    return this.#ended.promise;
  }

  async query(
    text: string,
    values: readonly Value[],
    timeout: number,
  ): Promise<Row[]> {
    let reply;
    this.#inHand++;
    try {
      reply = await this.#client.request(
        { kind: "statement", text, values },
        { timeout, until: this.#until },
      );
      return rowsOf(reply);
    } catch (cause) {
      const error = this.#explain(cause, reply !== undefined);
      // Another host may be the primary now.
      if (error.code === READ_ONLY) this.close();
      // Its reply is still due, so the next statement would be pipelined.
      if (this.#pooled && error.sent && !reply) this.#stop(0);
      throw error;
    } finally {
      this.#inHand--;
    }
  }

  /** Takes no more statements, and gives those in hand a moment to finish. */
  close(): void {
    // A pool would hang up on the statement that it is serving.
    if (this.hasRoom) this.#client.send({ kind: "terminate" }).catch(() => {});
    this.#stop(GRACE);
  }

  #stop(grace: number): void {
    this.#closed = true;
    this.#ended.resolve();
    this.#client.stop({ grace });
  }

  async #open(session: Session, options: BackendOptions): Promise<Role> {
    await options.logIn(session);
    let announced;
    for (let message; (message = await session.read())[0] !== READY;) {
      if (message[0] === ERROR) throw errorOf(message);
      if (message[0] === BACKEND_KEY) announced = new Fields(message).int(4);
    }
    const ask = (text: string): Promise<ServerMessage[]> =>
      session.request({ kind: "statement", text, values: [] }, {
        until: this.#until,
      });
    const [{ pid, standby, readOnly }] = rowsOf(await ask(WHO_ARE_YOU));
    // A pool makes up the number that it announces.
    this.#pooled = pid !== announced;
    if (options.listen) {
      // A standby refuses it, which only costs hints.
      await ask(`LISTEN "${options.listen.channel.replaceAll('"', '""')}"`);
    }
    return { standby: standby === true, readOnly: readOnly === true };
  }

  async #hear(listen: BackendOptions["listen"]): Promise<void> {
    for await (const message of this.#client.pushes()) {
      if (message[0] !== NOTIFICATION) continue;
      const fields = new Fields(message);
      // The process that sent it.
      fields.skip(4);
      // A pool may pass on what another of its clients listens to.
      if (fields.cString() === listen?.channel) {
        listen.onNotify(fields.cString());
      }
    }
  }

  readonly #until = (message: ServerMessage): boolean => {
    if (message[0] === ERROR) this.#lastWords = errorOf(message);
    if (message[0] !== READY) return false;
    this.#lastWords = undefined;
    return true;
  };

  #explain(error: unknown, answered: boolean): PostgresError {
    if (error instanceof PostgresError) return error;
    if (!(error instanceof RequestError)) {
      const act = answered ? "read the database's reply" : "send the statement";
      const message = `Cannot ${act}: ${messageOf(error)}`;
      return new PostgresError(message, { sent: answered });
    }
    const { sent, code, cause = "the client has stopped" } = error;
    const lost = code === "lost" || code === "stopped";
    const why = lost
      ? `the connection was lost (${reasonOf(this.#lastWords ?? cause)})`
      : error.message.replace(/^.*?: /, "");
    return new PostgresError(`Cannot query the database: ${why}`, {
      sent,
      code: lost ? this.#lastWords?.code : undefined,
    });
  }
}
