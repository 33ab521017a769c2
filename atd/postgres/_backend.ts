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

export const DEFAULT_TIMEOUT = 10_000;
export const MAX_PENDING = 100_000;
/** How long past a statement's timeout its connection may stay silent. */
const LATE_TIMEOUT = 1000;
const MAX_ROWS = 1_000_000;

export interface BackendOptions {
  connectTimeout: number;
  logIn(session: ClientSession<ServerMessage, ClientMessage>): Promise<void>;
  onNotify?(channel: string, payload: string): void;
}

/**
 * One connection to a server. It never dials again, since which host comes
 * next, and whether with TLS, depends on why this one failed.
 */
export class Backend {
  readonly #client: Client<ServerMessage, ClientMessage>;
  readonly #ended = Promise.withResolvers<void>();
  /** Resolves once it has logged in, or rejects with why it has not. */
  readonly opened: Promise<void>;
  /** An error that no ReadyForQuery has followed, which explains a close. */
  #lastWords: ServerMessage | undefined;
  #usable = true;

  constructor(reactor: Reactor, endpoint: Endpoint, options: BackendOptions) {
    const opened = Promise.withResolvers<void>();
    this.opened = opened.promise;
    this.#client = reactor.client({
      ...endpoint,
      codec,
      connectTimeout: options.connectTimeout,
      lateTimeout: LATE_TIMEOUT,
      maxInbound: MAX_BYTES,
      maxOutbound: MAX_BYTES,
      maxPending: MAX_PENDING,
      maxReplyFrames: MAX_ROWS,
      isPush: ([type]) =>
        type === NOTIFICATION || type === NOTICE || type === PARAMETER_STATUS,
      onOpen: (session) => options.logIn(session).then(opened.resolve),
      onDisconnect: (error) => {
        opened.reject(error);
        this.close();
      },
    });
    this.#listen(options.onNotify).catch(opened.reject).finally(() => {
      opened.reject(new Error("the client has stopped"));
      this.close();
    });
  }

  /** Whether it still takes statements. */
  get usable(): boolean {
    return this.#usable;
  }

  /** Resolves when it takes no more. */
  get ended(): Promise<void> {
    return this.#ended.promise;
  }

  async query(
    text: string,
    values: readonly Value[] = [],
    timeout: number = DEFAULT_TIMEOUT,
  ): Promise<Row[]> {
    const reply = await this.#client.request(
      { kind: "statement", text, values },
      { timeout, until: this.#until },
    ).catch(this.#rethrow);
    try {
      const refusal = reply.find((message) => message[0] === ERROR);
      if (refusal) throw errorOf(refusal);
      return rowsOf(reply);
    } catch (error) {
      if (error instanceof PostgresError) throw error;
      throw new PostgresError(
        `Cannot read the database's reply: ${messageOf(error)}`,
        { sent: true },
      );
    }
  }

  /** Takes no more statements, and gives those in hand `grace` to finish. */
  close(grace = 0): void {
    if (!this.#usable) return;
    this.#usable = false;
    this.#ended.resolve();
    // Without it, the server logs a complaint.
    this.#client.send({ kind: "terminate" }).catch(() => {});
    this.#client.stop({ grace });
  }

  async #listen(onNotify: BackendOptions["onNotify"]): Promise<void> {
    for await (const message of this.#client.pushes()) {
      if (message[0] !== NOTIFICATION) continue;
      const fields = new Fields(message);
      // The process that sent it.
      fields.skip(4);
      onNotify?.(fields.cString(), fields.cString());
    }
  }

  readonly #until = (message: ServerMessage): boolean => {
    if (message[0] === ERROR) this.#lastWords = message;
    if (message[0] !== READY) return false;
    this.#lastWords = undefined;
    return true;
  };

  readonly #rethrow = (error: unknown): never => {
    if (!(error instanceof RequestError)) {
      throw new PostgresError(
        `Cannot send the statement: ${messageOf(error)}`,
        { sent: false },
      );
    }
    const { sent, code, cause, message } = error;
    if (code === "timeout" || code === "overflow") {
      throw new PostgresError(
        message.replace("complete the request", "query the database"),
        { sent },
      );
    }
    let why = cause ?? "the client has stopped";
    try {
      if (this.#lastWords) why = errorOf(this.#lastWords);
    } catch { /* They are damaged, so the close has to speak for itself. */ }
    throw new PostgresError(
      `Cannot query the database: the connection was lost (${reasonOf(why)})`,
      { sent, code: why instanceof PostgresError ? why.code : undefined },
    );
  };
}
