import type { Server, Socket } from "node:net";
import { formatAddress } from "./address.ts";
import { type ServerHandle, serverHandle } from "./descriptor_quirks.ts";
import { BACKLOG } from "./listen.ts";

/**
 * A listening socket that other processes may hold too. While it is paused, as
 * it is at first, its clients wait in the kernel's backlog. Programs that this
 * one starts do not inherit it unless they are given it.
 *
 * A `node:net` server cannot pause, so a pause closes the server and keeps a
 * copy of its descriptor.
 */
export class ListeningSocket {
  readonly addr: Deno.Addr;
  #fd: number;
  #accepting: { server: Server; handle: ServerHandle } | undefined;

  private constructor(
    handle: ServerHandle | number,
    explain: (code: string) => string,
  ) {
    const refuse = (code: string) =>
      Object.assign(new Error(explain(code)), { code });
    if (typeof handle === "number") throw refuse(errorCode(handle));
    try {
      const errno = handle.listen(BACKLOG);
      if (errno !== 0) throw refuse(errorCode(errno));
      this.addr = addressOf(handle);
      this.#fd = handle.fdForIpc();
      if (this.#fd < 0) throw refuse("EMFILE");
    } finally {
      handle.close();
    }
  }

  /** Takes over an inherited descriptor. */
  static adopt(fd: number): ListeningSocket {
    return new ListeningSocket(
      serverHandle(fd),
      (code) =>
        `Cannot listen on descriptor ${fd}: expected a listening stream socket, as from ListenStream= with Accept=no (${code})`,
    );
  }

  /** Binds one of the sockets over which the kernel spreads the clients of an address. */
  static share(address: { hostname: string; port: number }): ListeningSocket {
    return new ListeningSocket(
      serverHandle(address),
      (code) => `Cannot listen on ${formatAddress(address)}: ${code}`,
    );
  }

  /** Its descriptor while it is paused. The number changes. */
  get fd(): number {
    return this.#fd;
  }

  /** Accepts until the next pause. Clients come in batches, and unread. */
  resume(onClient: (socket: Socket) => void): void {
    if (this.#accepting) return;
    const handle = this.#open();
    const server = process.getBuiltinModule("node:net")
      .createServer({ allowHalfOpen: true, pauseOnConnect: true }, onClient)
      .on("error", () => {/* A client left while it was being accepted. */})
      .listen(handle, BACKLOG);
    this.#accepting = { server, handle };
  }

  /** Returns false, and goes on accepting, if the descriptors have run out. */
  pause(): boolean {
    if (!this.#accepting) return true;
    const fd = this.#accepting.handle.fdForIpc();
    if (fd < 0) return false;
    this.close();
    this.#fd = fd;
    return true;
  }

  /** Makes a paused socket non-blocking, for all that hold it. */
  unblock(): void {
    const handle = this.#open();
    this.#fd = handle.fdForIpc();
    handle.close();
  }

  /** Lets go of it. It goes on listening if another process holds it. */
  close(): void {
    if (this.#accepting) this.#accepting.server.close();
    else if (this.#fd >= 0) this.#open().close();
    this.#accepting = undefined;
    this.#fd = -1;
  }

  #open(): ServerHandle {
    const handle = serverHandle(this.#fd);
    if (typeof handle !== "number") return handle;
    throw new Error(`Cannot use a listening socket: ${errorCode(handle)}`);
  }
}

function errorCode(errno: number): string {
  return process.getBuiltinModule("node:util").getSystemErrorName(errno);
}

/** Deno does not tell the path of a Unix socket that it did not bind. */
function addressOf(handle: ServerHandle): Deno.Addr {
  if (!handle.getsockname) return { transport: "unix", path: "" };
  const name = { address: "", port: 0 };
  handle.getsockname(name);
  return { transport: "tcp", hostname: name.address, port: name.port };
}
