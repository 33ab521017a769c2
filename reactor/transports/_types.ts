import type { TlsSession } from "../tls.ts";
import type { Listener, Transport } from "../transport.ts";

/** What the built-in transports can tell or do beyond a byte stream. */
export interface BuiltinTransport extends Transport {
  /** Subprocess: its id. */
  readonly pid?: number;
  /** Subprocess: how it ended, once it has. */
  readonly status?: Deno.CommandStatus;
  /**
   * Settles, in bounded time after `close()`, when all is released. `unbind`
   * waits for it.
   */
  readonly released?: Promise<unknown>;
  /**
   * True where closing with unread input, or before the peer has finished,
   * does harm: a socket loses output, a subprocess is killed. A graceful close
   * then reads to the end first. Sockets need not say so.
   */
  readonly lingers?: boolean;
  /** TLS: what the handshake agreed on. */
  readonly tls?: TlsSession;
}

/** A listener that may take more clients from the system than it was asked for. */
export interface BatchListener extends Listener {
  /** Gives up those clients, which `close` would drop. */
  takeAccepted?(): Transport[];
}

/** Opens a transport. After an abort it rejects, and leaves nothing open. */
export type Opener = (signal: AbortSignal) => Promise<BuiltinTransport>;

/** Runs a TLS handshake over `inner`, which the result then owns. */
export type Handshake = (
  inner: Transport,
  signal: AbortSignal,
) => Promise<BuiltinTransport>;

/** A prepared TLS handshake and its time limit. */
export interface Upgrade {
  handshake: Handshake;
  timeout: number;
}
