import type { Socket } from "node:net";
import { surviveWriteOnly } from "../../internal/deno_quirks.ts";
import { checkCount } from "../../internal/validate.ts";
import { nodeSink, nodeSource, StreamTransport } from "./_streams.ts";
import type { BuiltinTransport, Opener } from "./_types.ts";

/** Returns what adopts an inherited socket or pipe, and then owns it. */
export function descriptorOpener(fd: number): Opener {
  checkCount("attach", "a descriptor", fd, 0);
  return (signal) =>
    new Promise((resolve) => {
      signal.throwIfAborted();
      resolve(socketTransport(adopt(fd)));
    });
}

function adopt(fd: number): Socket {
  const { Socket } = process.getBuiltinModule("node:net");
  try {
    return new Socket({ fd, allowHalfOpen: true });
  } catch (cause) {
    throw new TypeError(
      `Cannot attach descriptor ${fd}: expected an inherited socket or pipe (${
        (cause as Error).message
      })`,
      { cause },
    );
  }
}

/** A transport over the streams of a `node:net` socket. */
export function socketTransport(socket: Socket): BuiltinTransport {
  const source = nodeSource(socket);
  const { write, end } = nodeSink(socket);
  const transport = Object.assign(
    new StreamTransport(
      source,
      { write, end: () => end().catch(endOfPipe) },
      () => socket.destroy(),
    ),
    {
      lingers: true as boolean,
      localAddr: tcpAddr(socket.localAddress, socket.localPort),
      remoteAddr: tcpAddr(socket.remoteAddress, socket.remotePort),
    },
  );
  // The writing end of a pipe is taken for a peer that says nothing.
  surviveWriteOnly(socket, () => transport.lingers = false);
  return transport;
}

/** A pipe has no half to close, which is no failure. */
function endOfPipe(error: { code?: string }): void {
  if (error.code !== "EBADF" && error.code !== "ENOTSOCK") throw error;
}

export function tcpAddr(hostname?: string, port = 0): Deno.NetAddr | undefined {
  return hostname ? { transport: "tcp", hostname, port } : undefined;
}
