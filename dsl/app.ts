import type { OptionParser } from "../internal/option_parser.ts";
import type { NetAddress } from "../reactor/address.ts";
import type { CloseReason } from "../reactor/close_reason.ts";
import type { Codec } from "../reactor/framers/codec.ts";
import { checkCallback } from "./_definition.ts";
import type { BroadcastOptions, Context, MountedSession } from "./context.ts";
import { AppState } from "./launch/_app_state.ts";
import { recordOptions } from "./launch/_command_line.ts";
import { MemoryClient } from "./launch/_memory_client.ts";
import { run } from "./launch/_run_program.ts";
import type { FrameOf, MessageOf, Reply, TypeOf } from "./messages.ts";
import type {
  AppOptions,
  AppRunOptions,
  AppServer,
  FilterOptions,
  HandleOptions,
  ListenOptions,
} from "./options.ts";
import type { Params, ParamsOf } from "./params.ts";
import { under } from "./routing/_pattern.ts";
import { toRule } from "./routing/_rule.ts";
import { checkHelper } from "./serving/_request_context.ts";
import type { Config } from "./settings.ts";
import type { TestClient, TestClientOptions } from "./test_client.ts";
import type { Middleware } from "./use.ts";

/** How the rest of Tickwire reaches behind an app. */
export const appStates = {} as { get(app: object): AppState };

/**
 * A TCP server, written as patterns and their handlers. A connection's requests
 * run one at a time, and are answered in order.
 *
 * @example Usage
 * ```ts
 * import { App } from "@tickwire/tickwire/dsl";
 * import { assertEquals } from "@std/assert";
 *
 * const app = new App({ session: () => ({ total: 0 }) });
 * app.handle("ADD :amount", (c) => `${c.session.total += Number(c.params.amount)}`);
 *
 * await using client = app.connect();
 * assertEquals(await client.request("ADD 2"), "2");
 * assertEquals(await client.request("ADD 3"), "5");
 * ```
 *
 * @typeParam Session The state of a connection.
 * @typeParam Helpers What `helpers` has added to the context.
 * @typeParam Frame What the codec or the framer reads.
 * @typeParam Out What the codec writes, if there is one.
 */
export class App<
  Session = Record<string, unknown>,
  Helpers = unknown,
  Frame = string,
  Out = never,
> {
  /** Tells `mount` the app's types. It has no value. */
  declare readonly "~types": { session: Session; helpers: Helpers };
  readonly #state: AppState;

  static {
    appStates.get = (app) => (app as App).#state;
  }

  /** Creates an app with no handlers. */
  constructor(options: AppOptions<Session, Frame, Out> = {}) {
    this.#state = new AppState(options);
  }

  /**
   * Adds a handler. The first one that matches a request gets it. A string
   * pattern matches the whole line: `:name` is a word, `*name` the rest, and a
   * `?` after either makes it optional.
   *
   * A returned string is answered, a `Uint8Array` is sent raw, an async
   * generator is a reply of many lines, and a signal or a channel is a live
   * feed. A promise is awaited first.
   */
  handle<Pattern extends string | RegExp>(
    pattern: Pattern,
    handler: (
      c: Context<Session, ParamsOf<Pattern>, Frame, MessageOf<Out>> & Helpers,
    ) => Reply<Out>,
  ): this;
  /** Adds a handler with a name, names for its captures, or a condition. */
  handle<Pattern extends string | RegExp>(
    pattern: Pattern,
    options: HandleOptions<
      Context<Session, ParamsOf<Pattern>, Frame, MessageOf<Out>> & Helpers
    >,
    handler: (
      c: Context<Session, ParamsOf<Pattern>, Frame, MessageOf<Out>> & Helpers,
    ) => Reply<Out>,
  ): this;
  handle(...args: unknown[]): this {
    const rule = toRule("add a handler", args, ["name", "with", "when"]);
    if (rule.pattern === undefined) {
      throw new TypeError(
        "Cannot add a handler: expected a string or a RegExp first",
      );
    }
    return this.#change(({ routes }) => routes.push(rule));
  }

  /** Adds a handler for the frames of one `type`, to which `c.frame` is narrowed. It needs a codec. */
  on<Type extends TypeOf<Frame>>(
    type: Type,
    handler: (
      c: Context<Session, Params, FrameOf<Frame, Type>, Out> & Helpers,
    ) => Reply<Out>,
  ): this;
  /** Adds a handler with a name or a condition. */
  on<Type extends TypeOf<Frame>>(
    type: Type,
    options: FilterOptions<
      Context<Session, Params, FrameOf<Frame, Type>, Out> & Helpers
    >,
    handler: (
      c: Context<Session, Params, FrameOf<Frame, Type>, Out> & Helpers,
    ) => Reply<Out>,
  ): this;
  on(type: unknown, ...args: unknown[]): this {
    const rule = toRule("add a handler", args, ["name", "when"]);
    if (
      !["string", "number"].includes(typeof type) || rule.pattern !== undefined
    ) {
      throw new TypeError(
        `Cannot add a handler: expected one type of frame, received ${
          Deno.inspect(type)
        }`,
      );
    }
    // The search goes by text, which other frames than those of this type have too.
    const when = (c: { frame?: { type?: unknown } }): unknown =>
      c.frame?.type === type && (rule.when === undefined || rule.when(c));
    return this.#change(({ routes }) =>
      routes.push({ ...rule, type: `${type}`, when })
    );
  }

  /**
   * Adds middleware, which wraps the rest of every request: filters, handler and
   * error handler. If it does not call `next`, what it returns is the reply. If
   * it throws while `next` is at work, the request ends there, and the connection closes.
   * Returns the app, with what the middleware adds to the context typed.
   */
  use<Adds = unknown>(
    middleware: Middleware<
      Adds,
      Context<Session, Params, Frame, MessageOf<Out>> & Helpers,
      Reply<Out>
    >,
  ): App<Session, Helpers & Adds, Frame, Out> {
    const callback = checkCallback("add middleware", middleware);
    this.#change(({ use }) => use.push({ callback }));
    return this as unknown as App<Session, Helpers & Adds, Frame, Out>;
  }

  /** Adds a filter to run before every request. What it returns is awaited, and not sent. */
  before(
    filter: (
      c: Context<Session, Params, Frame, MessageOf<Out>> & Helpers,
    ) => unknown,
  ): this;
  /** Adds a filter for the requests that match a pattern, or for a handler's name or a condition. */
  before(
    which:
      | string
      | RegExp
      | FilterOptions<
        Context<Session, Params, Frame, MessageOf<Out>> & Helpers
      >,
    filter: (
      c: Context<Session, Params, Frame, MessageOf<Out>> & Helpers,
    ) => unknown,
  ): this;
  before(...args: unknown[]): this {
    return this.#change(({ before }) =>
      before.push(toRule("add a filter", args, ["name", "when"]))
    );
  }

  /** Adds a filter to run after every request, also one that halted or failed. */
  after(
    filter: (
      c: Context<Session, Params, Frame, MessageOf<Out>> & Helpers,
    ) => unknown,
  ): this;
  /** Adds a filter for the requests that match a pattern, or for a handler's name or a condition. */
  after(
    which:
      | string
      | RegExp
      | FilterOptions<
        Context<Session, Params, Frame, MessageOf<Out>> & Helpers
      >,
    filter: (
      c: Context<Session, Params, Frame, MessageOf<Out>> & Helpers,
    ) => unknown,
  ): this;
  after(...args: unknown[]): this {
    return this.#change(({ after }) =>
      after.push(toRule("add a filter", args, ["name", "when"]))
    );
  }

  /** Adds a hook for a new connection. What it returns is sent as a handler's result is, and an error closes. */
  onConnect(
    hook: (
      c: Context<Session, Params, undefined, MessageOf<Out>> & Helpers,
    ) => Reply<Out>,
  ): this {
    return this.#change(({ onConnect }) =>
      onConnect.push(checkCallback("add a hook", hook))
    );
  }

  /** Adds a hook for a connection that has closed. */
  onClose(
    hook: (
      c: Context<Session, Params, undefined, MessageOf<Out>> & Helpers,
      reason: CloseReason,
    ) => unknown,
  ): this {
    return this.#change(({ onClose }) =>
      onClose.push(checkCallback("add a hook", hook))
    );
  }

  /**
   * Sets what a client is told as it is closed for being idle, or because the
   * server stops. The function returns the message, or nothing, and cannot wait.
   */
  lastWord(
    say: (
      c: Context<Session, Params, undefined, MessageOf<Out>> & Helpers,
      reason: "idle" | "stop",
    ) => MessageOf<Out> | void,
  ): this {
    return this.#change((definition) =>
      definition.lastWord = checkCallback("set lastWord", say)
    );
  }

  /** Sets the handler for a request that no other takes. The default answers `ERROR unknown command`. */
  notFound(
    handler: (
      c: Context<Session, Params, Frame, MessageOf<Out>> & Helpers,
    ) => Reply<Out>,
  ): this {
    return this.#change((definition) =>
      definition.notFound = checkCallback("set notFound", handler)
    );
  }

  /**
   * Sets the handler for errors. The default answers a `ProtocolError` with
   * `ERROR` and its message. It logs any other, and answers `ERROR internal
   * error`. Throw the error again to leave it to the default. For an after
   * filter's error, its result is sent only if the request has sent nothing.
   */
  onError(
    handler: (
      error: unknown,
      c: Context<Session, Params, Frame | undefined, MessageOf<Out>> & Helpers,
    ) => Reply<Out>,
  ): this {
    return this.#change((definition) =>
      definition.onError = checkCallback("set onError", handler)
    );
  }

  /** Adds methods to the context, in which `this` is the context. Returns the app, with them typed. */
  helpers<More extends object>(
    helpers:
      & More
      & ThisType<
        Context<Session, Params, Frame, MessageOf<Out>> & Helpers & More
      >,
  ): App<Session, Helpers & More, Frame, Out> {
    for (const [name, helper] of Object.entries(helpers)) {
      checkHelper(name);
      this.#change((definition) =>
        definition.helpers[name] = checkCallback(
          `add the helper "${name}"`,
          helper,
        )
      );
    }
    return this as unknown as App<Session, Helpers & More, Frame, Out>;
  }

  /**
   * Tries the handlers of another app at this point, with its own filters,
   * hooks and helpers. It shares this app's session and settings. Returns the
   * app, with the other's session and helpers typed.
   */
  mount<S, H, _Frame = unknown>(
    app: Pick<App<S, H>, "~types">,
  ): App<Session, Helpers & H & MountedSession<Session, S>, Frame, Out> & this;
  /** Mounts an app for the requests that begin with `prefix`. Its patterns see the rest. */
  mount<S, H, _Frame = unknown>(
    prefix: string,
    app: Pick<App<S, H>, "~types">,
  ): App<Session, Helpers & H & MountedSession<Session, S>, Frame, Out> & this;
  mount(...args: unknown[]): this {
    const app = args.at(-1);
    const prefix = args.length > 1 ? String(args[0]) : undefined;
    if (!(app instanceof App)) {
      throw new TypeError(
        `Cannot mount: expected an App, received ${
          Deno.inspect(app, { depth: 0 })
        }`,
      );
    }
    if (prefix !== undefined) under(prefix, false);
    const inner = app.#state;
    this.#change((definition) => definition.mount(prefix, inner.definition));
    inner.used = true;
    inner.outers.add(this.#state);
    inner.configuration.join(this.#state.configuration);
    return this;
  }

  /** The settings. */
  get config(): Config {
    return this.#state.configuration.values;
  }

  /** Sets a setting, unless a flag has set it. */
  set(name: string, value: unknown): this {
    this.#state.configuration.set(name, value);
    return this;
  }

  /** Sets a setting to `true`. */
  enable(name: string): this {
    return this.set(name, true);
  }

  /** Sets a setting to `false`. */
  disable(name: string): this {
    return this.set(name, false);
  }

  /**
   * Adds a block to run once when the app starts, after the flags are read: in
   * the named environments, or in any if none is named.
   */
  configure(...args: [...environments: string[], block: () => unknown]): this {
    this.#state.configuration.addBlock(
      args.slice(0, -1).map(String),
      checkCallback("configure", args.at(-1)),
    );
    return this;
  }

  /** Adds options to the command line of {@linkcode App.run}. */
  options(define: (parser: OptionParser) => unknown): this {
    const { definition, configuration } = this.#state;
    checkCallback("add options", define)(
      recordOptions(definition, configuration),
    );
    return this;
  }

  /** Sends a message to every client, between its replies. Without a codec, bytes go as they are. */
  broadcast(
    text: [Out] extends [never] ? string | Uint8Array : Out,
    options?: BroadcastOptions<Session>,
  ): void {
    for (const service of this.#state.services) {
      service.broadcast(text, options as BroadcastOptions<unknown>);
    }
  }

  /**
   * Runs the app as the program: reads the flags, listens, and resolves after
   * SIGINT or SIGTERM, once the requests in flight are answered. For a bad flag
   * or a port in use, it prints one line and exits.
   */
  run(options: AppRunOptions = {}): Promise<void> {
    this.#state.used = true;
    return run(this.#state, options);
  }

  /** Listens on a TCP port, inside a larger program. It reads no flags and handles no signals. */
  listen(
    options: ListenOptions & { port: number },
  ): Promise<AppServer<NetAddress>>;
  /** Listens where the options or the settings say. */
  listen(options?: ListenOptions): Promise<AppServer>;
  listen(options: ListenOptions = {}): Promise<AppServer> {
    return this.#state.listen(options);
  }

  /** Connects a client in memory, which needs no socket and no permission. */
  connect(
    options?: TestClientOptions,
  ): [Out] extends [never] ? TestClient : TestClient<Frame, Out>;
  /** Connects a client with a codec of its own, for a protocol whose two sides differ. */
  connect<In, Sent>(
    options: TestClientOptions & { codec: Codec<In, Sent> },
  ): TestClient<In, Sent>;
  connect(options: TestClientOptions = {}): TestClient<unknown, unknown> {
    return new MemoryClient(this.#state, options);
  }

  #change(change: (definition: AppState["definition"]) => unknown): this {
    change(this.#state.definition);
    this.#state.definition.changed();
    return this;
  }
}
