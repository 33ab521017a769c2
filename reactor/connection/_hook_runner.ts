import type { CloseReason } from "../close_reason.ts";
import type { Socket, SocketHandler } from "../socket/_base_socket.ts";

/** The hooks of a `Connection` that follow the life of its socket. */
interface Hooked {
  postInit(): unknown;
  connectionCompleted(): unknown;
  sslHandshakeCompleted(): unknown;
  receiveEnd(): unknown;
  unbind(reason: CloseReason): unknown;
}

/** Calls a connection's hooks for one socket. A reconnect makes a new one of each. */
export class HookRunner implements SocketHandler {
  readonly source: Hooked;
  readonly #socket: Socket;
  #completed: boolean;
  #initializing = false;

  constructor(source: Hooked, socket: Socket) {
    this.source = source;
    this.#socket = socket;
    this.#completed = socket.accepted;
    socket.setHandler(this);
  }

  /** Whether `postInit` is at work. */
  get initializing(): boolean {
    return this.#initializing;
  }

  /** Calls `postInit`, and then lets input in. */
  begin(): void {
    const { reader, runtime, status } = this.#socket;
    // The caller gets the connection before it hears that it is open, and hears
    // that before the first read.
    if (status.state === "open" && !this.#completed) {
      reader.hold(
        Promise.resolve().then(() => status.state === "open" && this.opened()),
      );
    }
    const end = (): void => void (this.#initializing = false);
    this.#initializing = true;
    reader.callFirst(() => {
      const result = this.source.postInit();
      if (runtime.awaits(result)) result.then(end, end);
      else end();
      return result;
    });
  }

  /** Calls `connectionCompleted`, once. */
  complete(): void {
    if (this.#completed) return;
    this.#completed = true;
    this.#socket.reader.call(() => this.source.connectionCompleted());
  }

  opened(): void {
    const socket = this.#socket;
    this.complete();
    if (socket.hasOpened && socket.transport?.tls) {
      // It may be checking who the peer is, so no input gets past it.
      socket.reader.callFirst(() => this.source.sslHandshakeCompleted());
    }
  }

  ended(): unknown {
    return this.source.receiveEnd();
  }

  closed(reason: CloseReason): unknown {
    return this.source.unbind(reason);
  }
}
