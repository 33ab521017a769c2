import type { Connection } from "../../reactor/connection/connection.ts";
import type { Reactor } from "../../reactor/reactor.ts";
import type { TlsOptions } from "../../reactor/tls.ts";
import type { Callback } from "../_definition.ts";
import type {
  BodyLineOptions,
  BodyOptions,
  BroadcastOptions,
} from "../context.ts";
import type { Params } from "../params.ts";
import type { Config } from "../settings.ts";
import { readBytes, readLine, readLines, skipBytes } from "./_bodies.ts";
import type { ClientState } from "./_client_state.ts";

/** What a context shows of its request. */
export interface RequestView {
  readonly client: ClientState;
  readonly line: string;
  readonly frame: unknown;
  readonly params: Params;
  readonly route: string | undefined;
  readonly error: unknown;
  feed(source: AsyncIterable<unknown>): () => void;
  broadcast(message: unknown, options?: BroadcastOptions<unknown>): void;
}

// Made once: a stack trace would cost more than the request.
export const HALT: Error = new Error("Cannot halt: the request has ended");
export const PASS: Error = new Error(
  "Cannot pass: only a handler can, while it runs",
);

/** The object behind the `Context` interface. */
export class RequestContext {
  readonly #request: RequestView;

  constructor(request: RequestView) {
    this.#request = request;
  }

  get line(): string {
    return this.#request.line;
  }

  get frame(): unknown {
    return this.#request.frame;
  }

  get params(): Params {
    return this.#request.params;
  }

  get session(): unknown {
    return this.#request.client.session;
  }

  set session(session: unknown) {
    this.#request.client.session = session;
  }

  get config(): Config {
    return this.#request.client.settings.config;
  }

  get connection(): Connection {
    return this.#request.client.connection;
  }

  get reactor(): Reactor {
    return this.#request.client.server.reactor;
  }

  get route(): string | undefined {
    return this.#request.route;
  }

  get error(): unknown {
    return this.#request.error;
  }

  get signal(): AbortSignal {
    return this.#request.client.connection.signal;
  }

  answer(message: unknown): void {
    const { client } = this.#request;
    // From a timer, say, it must not land inside the reply to a later request.
    if (client.isServing(this)) client.answer(message);
    else client.push(client.settings.codec ? message : `${message}`);
  }

  say(message: unknown): void {
    this.answer(message);
  }

  answerAs(code: string, ...words: unknown[]): void {
    this.answer([code.toUpperCase(), ...words].join(" "));
  }

  send(data: string | Uint8Array): void {
    const { client } = this.#request;
    if (client.isServing(this)) client.send(data);
    else client.pushRaw(data);
  }

  broadcast(message: unknown, options?: BroadcastOptions<unknown>): void {
    this.#request.broadcast(message, options);
  }

  feed(source: AsyncIterable<unknown>): () => void {
    return this.#request.feed(source);
  }

  cancelFeeds(): number {
    return this.#request.client.cancelFeeds();
  }

  readBytes(length: number, options?: BodyOptions): Promise<Uint8Array> {
    return readBytes(this.#request.client, length, options);
  }

  readLine(options?: BodyLineOptions): Promise<string> {
    return readLine(this.#request.client, options);
  }

  readLines(
    terminator: string,
    options?: BodyLineOptions,
  ): Promise<string[] | undefined> {
    return readLines(this.#request.client, terminator, options);
  }

  skipBytes(length: number): Promise<void> {
    return skipBytes(this.#request.client, length);
  }

  setIdleTimeout(limit: number): void {
    this.#request.client.setIdleTimeout(limit);
  }

  startTls(options: TlsOptions): Promise<void> {
    const { connection } = this.#request.client;
    // Anyone on the path could have added it, and it must not pass for encrypted.
    // If it cannot be dropped at once, it fails the handshake instead.
    const now = new AbortController();
    connection.read((input) => input.take(input.length), now).catch(() => {});
    now.abort();
    return connection.startTls(options);
  }

  halt(reply?: unknown): never {
    if (reply !== undefined) this.answer(reply);
    throw HALT;
  }

  pass(): never {
    throw PASS;
  }

  close(reply?: unknown): void {
    if (reply !== undefined) this.answer(reply);
    this.#request.client.close();
  }
}

/** An app may have had its own helper or value of these names first, which then wins. */
const YIELDING = ["reactor", "route", "error"];
for (const name of YIELDING) {
  Object.defineProperty(RequestContext.prototype, name, {
    set(value: unknown) {
      Object.defineProperty(this, name, { value, writable: true });
    },
  });
}

// Last in the chain, so that only a name which nothing else has pays for it.
Object.setPrototypeOf(
  RequestContext.prototype,
  new Proxy({}, {
    get(target, name, context: RequestContext) {
      const code = typeof name === "string" &&
        /^(?:answer|say)_(.+)$/s.exec(name)?.[1];
      return code
        ? (...words: unknown[]) => context.answerAs(code, ...words)
        : Reflect.get(target, name, context);
    },
  }),
);

/** Middleware would take such a helper for the request's own route or error. */
export function checkUnshadowed(helpers: Record<string, Callback>): void {
  const name = YIELDING.find((name) => name in helpers);
  if (name === undefined) return;
  throw new TypeError(
    `Cannot use middleware: it reads c.${name}, so the helper "${name}" needs another name`,
  );
}

export function checkHelper(name: string): void {
  if (
    name in RequestContext.prototype &&
    ![...YIELDING, "skipBytes", "setIdleTimeout"].includes(name)
  ) {
    throw new TypeError(
      `Cannot add the helper "${name}": a context has that name already`,
    );
  }
}

/** The class of an app's contexts. */
export function contextClass(
  helperSets: Record<string, Callback>[],
): typeof RequestContext {
  const helpers: Record<string, Callback> = {};
  for (const [name, helper] of helperSets.flatMap(Object.entries)) {
    if ((helpers[name] ??= helper) === helper) continue;
    throw new TypeError(
      `Cannot mount an app: two have a helper called "${name}"`,
    );
  }
  if (Object.keys(helpers).length === 0) return RequestContext;
  class WithHelpers extends RequestContext {}
  Object.defineProperties(
    WithHelpers.prototype,
    Object.getOwnPropertyDescriptors(helpers),
  );
  return WithHelpers;
}
