import type { Framer } from "../../reactor/framers/framer.ts";
import type { Callback, Definition } from "../_definition.ts";
import type { BroadcastOptions } from "../context.ts";
import { ProtocolError } from "../protocol_error.ts";
import { RouteTable } from "../routing/_table.ts";
import {
  checkUnshadowed,
  contextClass,
  type RequestContext,
} from "./_request_context.ts";
import type { ClientState } from "./_client_state.ts";
import { pushed, type ServiceSettings } from "./_service_settings.ts";

/** A codec has no word for an error, and a client that got nothing would wait for ever. */
function refuseMessage(): never {
  throw new ProtocolError("unknown message");
}

/** What a definition comes to. */
export interface CompiledApp {
  readonly table: RouteTable;
  readonly Context: typeof RequestContext;
  readonly onContext: Callback | undefined;
  readonly onClose: readonly Callback[];
  readonly lastWord: Callback | undefined;
  readonly sessions: readonly (() => unknown)[];
}

/** An app that has started: what all its servers and clients share. */
export class Service {
  readonly settings: ServiceSettings;
  readonly framer: (() => Framer<unknown>) | undefined;
  /** The clients that have been greeted. */
  readonly #clients = new Set<ClientState>();
  /** The promises of its servers' stops. A stop waits for the requests, so none may wait for it. */
  readonly #stops = new WeakSet<object>();
  readonly #definition: Definition;
  #app: CompiledApp | undefined;

  constructor(
    definition: Definition,
    settings: ServiceSettings,
    framer?: () => Framer<unknown>,
  ) {
    this.#definition = definition;
    this.settings = settings;
    this.framer = framer;
    this.#app = this.#compile();
    definition.onChange(() => this.#app = undefined);
  }

  get app(): CompiledApp {
    return this.#app ??= this.#compile();
  }

  add(client: ClientState): void {
    this.#clients.add(client);
  }

  delete(client: ClientState): void {
    this.#clients.delete(client);
  }

  addStop(stopped: Promise<void>): void {
    this.#stops.add(stopped);
  }

  /** Whether `value` is a promise that a request should wait for. */
  awaits(value: unknown): value is PromiseLike<unknown> {
    return typeof (value as PromiseLike<unknown> | undefined)?.then ===
        "function" && !this.#stops.has(value as object);
  }

  /** A mounted app's state is added to that of the app around it. */
  newSession(): unknown {
    const { sessions } = this.app;
    const session = sessions[0]?.() ?? {};
    for (let i = 1; i < sessions.length; i++) {
      for (const [name, value] of Object.entries(sessions[i]() as object)) {
        if (!(name in (session as object))) {
          Object.assign(session as object, { [name]: value });
        }
      }
    }
    return session;
  }

  broadcast(
    message: unknown,
    { to }: BroadcastOptions<unknown> = {},
    except?: ClientState,
  ): void {
    const data = pushed(this.settings, message);
    for (const client of this.#clients) {
      if (client !== except && (to === undefined || to(client.session))) {
        client.pushRaw(data);
      }
    }
  }

  #compile(): CompiledApp {
    const { family } = this.#definition;
    if (!this.settings.codec && family.some(({ hasCodec }) => hasCodec)) {
      throw new TypeError(
        "Cannot mount an app that has a codec: the outer app needs one too",
      );
    }
    if (family.some(({ use }) => use.length > 0)) {
      for (const { helpers } of family) checkUnshadowed(helpers);
    }
    return {
      table: new RouteTable(
        this.#definition,
        {
          ignoreCase: this.settings.config.ignoreCase ?? false,
          notFound: this.settings.codec
            ? refuseMessage
            : () => "ERROR unknown command",
        },
      ),
      Context: contextClass(family.map(({ helpers }) => helpers)),
      onContext: family.find((member) => member.onContext)?.onContext,
      onClose: family.flatMap(({ onClose }) => onClose),
      lastWord: family.find((member) => member.lastWord)?.lastWord,
      sessions: family.flatMap(({ session }) => session ?? []),
    };
  }
}
