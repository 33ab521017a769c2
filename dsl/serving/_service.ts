import type { Framer } from "../../reactor/framers/framer.ts";
import type { Callback, Definition } from "../_definition.ts";
import type { BroadcastOptions } from "../context.ts";
import { RouteTable } from "../routing/_table.ts";
import { contextClass, type RequestContext } from "./_request_context.ts";
import type { Peer } from "./_client.ts";
import type { Protocol } from "./_line_codec.ts";

/** What a definition comes to. */
export interface Program {
  readonly table: RouteTable;
  readonly Context: typeof RequestContext;
  readonly onContext: Callback | undefined;
  readonly onClose: readonly Callback[];
  readonly sessions: readonly (() => unknown)[];
}

/** An app that has started: what all its servers and clients share. */
export class Service {
  readonly protocol: Protocol;
  readonly framer: (() => Framer<unknown>) | undefined;
  /** The clients that have been greeted. */
  readonly peers: Set<Peer> = new Set();
  /** The promises of its servers' stops. A stop waits for the requests, so none may wait for it. */
  readonly stops: WeakSet<object> = new WeakSet();
  readonly #definition: Definition;
  #program: Program | undefined;

  constructor(
    definition: Definition,
    protocol: Protocol,
    framer?: () => Framer<unknown>,
  ) {
    this.#definition = definition;
    this.protocol = protocol;
    this.framer = framer;
    this.#program = this.#compile();
    definition.onChange(() => this.#program = undefined);
  }

  get program(): Program {
    return this.#program ??= this.#compile();
  }

  /** A mounted app's state is added to that of the app around it. */
  newSession(): unknown {
    const { sessions } = this.program;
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
    text: string,
    { to }: BroadcastOptions<unknown> = {},
    except?: Peer,
  ): void {
    for (const peer of this.peers) {
      if (peer !== except && (to === undefined || to(peer.session))) {
        peer.push(`${text}`);
      }
    }
  }

  #compile(): Program {
    const { family } = this.#definition;
    return {
      table: new RouteTable(
        this.#definition,
        this.protocol.config.ignoreCase ?? false,
      ),
      Context: contextClass(family.map(({ helpers }) => helpers)),
      onContext: family.find((member) => member.onContext)?.onContext,
      onClose: family.flatMap(({ onClose }) => onClose),
      sessions: family.flatMap(({ session }) => session ?? []),
    };
  }
}
