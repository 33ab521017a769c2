// UDP through node:dgram, since `Deno.listenDatagram` is unstable.
import type { Socket } from "node:dgram";
import type { NetAddress } from "../address.ts";

/** A message, and where it comes from or goes. */
export interface Datagram {
  readonly data: Uint8Array;
  readonly peer: NetAddress;
}

export interface UdpPort {
  readonly address: NetAddress;
  send(datagram: Datagram): Promise<void>;
  /** Resolves when the port is free. */
  close(): Promise<unknown>;
}

interface UdpEvents {
  onMessage(datagram: Datagram): void;
  onError(error: unknown): void;
}

async function bindOne(
  { hostname, port }: NetAddress,
  signal: AbortSignal,
  { onMessage, onError }: UdpEvents,
): Promise<Socket> {
  signal.throwIfAborted();
  const { once } = process.getBuiltinModule("node:events");
  const socket = process.getBuiltinModule("node:dgram")
    .createSocket(hostname.includes(":") ? "udp6" : "udp4");
  try {
    await Promise.all([
      once(socket, "listening", { signal }),
      new Promise((resolve) => resolve(socket.bind(port, hostname))),
    ]);
    signal.throwIfAborted();
  } catch (error) {
    socket.on("error", () => {}).close();
    throw signal.aborted ? signal.reason : error;
  }
  return socket.on("error", onError).on(
    "message",
    (message, from) =>
      onMessage({
        // Copied, since the message is a view that keeps 64 KiB alive.
        data: new Uint8Array(message),
        peer: { hostname: from.address, port: from.port },
      }),
  );
}

function closeOne(socket: Socket): Promise<void> {
  return new Promise((resolve) => socket.close(resolve));
}

/** Binds a port. As for a server, `localhost` is both loopbacks. */
export async function bindUdp(
  at: NetAddress,
  signal: AbortSignal,
  events: UdpEvents,
): Promise<UdpPort> {
  const first = await bindOne(at, signal, events);
  const { address: hostname, port } = first.address();
  const sockets = [first];
  const v6 = { name: "net", host: `[::1]:${port}` } as const;
  if (
    at.hostname === "localhost" &&
    Deno.permissions.querySync(v6).state === "granted"
  ) {
    try {
      sockets.push(await bindOne({ hostname: "::1", port }, signal, events));
    } catch (error) {
      // Any other error says that this machine has no IPv6.
      if ((error as { code?: string }).code === "EADDRINUSE" && at.port !== 0) {
        await closeOne(first);
        throw error;
      }
    }
  }
  return {
    address: { hostname, port },
    send: ({ data, peer: { hostname, port } }) =>
      new Promise((resolve, reject) =>
        sockets.at(hostname.includes(":") ? -1 : 0)!
          .send(data, port, hostname, (e) => e ? reject(e) : resolve())
      ),
    close: () => Promise.all(sockets.map(closeOne)),
  };
}
