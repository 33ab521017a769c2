// UDP through node:dgram, since `Deno.listenDatagram` is unstable.
import type { Socket } from "node:dgram";
import { hostsToBind } from "../../internal/listen.ts";
import type { NetAddress } from "../address.ts";
import {
  type Multicast,
  NO_MULTICAST,
  setUpMulticast,
  withScope,
} from "./_multicast.ts";
import { sendError } from "./_udp_send_error.ts";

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

/** Where to bind, and what to join there. */
export interface UdpBinding extends NetAddress {
  readonly multicast: Multicast;
}

/** The size of the buffer that Deno makes for each message. */
const READ_SIZE = 64 * 1024;

/**
 * Copies a message, and frees its buffer at once. Left to the collector, those
 * buffers slow the reading so much that a burst overflows the system's queue.
 */
function takeBytes(message: Uint8Array): Uint8Array {
  const buffer = message.buffer as ArrayBuffer;
  return message.byteOffset === 0 && buffer.byteLength === READ_SIZE
    ? new Uint8Array(buffer.transfer(message.length))
    : new Uint8Array(message);
}

async function bindOne(
  { hostname, port, multicast }: UdpBinding,
  signal: AbortSignal,
  { onMessage, onError }: UdpEvents,
): Promise<Socket> {
  signal.throwIfAborted();
  const { once } = process.getBuiltinModule("node:events");
  const dns = process.getBuiltinModule("node:dns");
  const socket: Socket = process.getBuiltinModule("node:dgram").createSocket({
    type: hostname.includes(":") ? "udp6" : "udp4",
    reuseAddr: multicast.groups.length > 0,
    // Deno binds in this callback, where a missing permission would end the process.
    lookup: (name, options, next) =>
      dns.lookup(name, options, (...found) => {
        try {
          next(...found);
        } catch (error) {
          socket.emit("error", error);
        }
      }),
  });
  try {
    await Promise.all([
      once(socket, "listening", { signal }),
      new Promise((resolve) =>
        resolve(socket.bind(port, withScope(hostname, multicast)))
      ),
    ]);
    signal.throwIfAborted();
    socket.setBroadcast(true);
    setUpMulticast(socket, multicast);
  } catch (error) {
    await closeOne(socket.on("error", () => {}));
    throw signal.aborted ? signal.reason : error;
  }
  return socket.on("error", onError).on(
    "message",
    (message, from) =>
      onMessage({
        data: takeBytes(message),
        peer: { hostname: from.address, port: from.port },
      }),
  );
}

function closeOne(socket: Socket): Promise<void> {
  return new Promise((resolve) => socket.close(resolve));
}

async function sendOne(
  socket: Socket,
  { data, peer }: Datagram,
): Promise<void> {
  const from = socket.address().address;
  try {
    await new Promise<void>((resolve, reject) =>
      socket.send(
        data,
        peer.port,
        peer.hostname,
        (e) => e ? reject(e) : resolve(),
      )
    );
  } catch (cause) {
    throw sendError({ size: data.length, from, peer }, cause);
  }
}

/** Binds a port. As for a server, `localhost` is both loopbacks. */
export async function bindUdp(
  at: UdpBinding,
  signal: AbortSignal,
  events: UdpEvents,
): Promise<UdpPort> {
  const [host, otherHost] = hostsToBind(at.hostname, at.port);
  const first = await bindOne({ ...at, hostname: host }, signal, events);
  const { address: hostname, port } = first.address();
  const sockets = [first];
  if (otherHost !== undefined) {
    try {
      const other = { hostname: otherHost, port, multicast: NO_MULTICAST };
      sockets.push(await bindOne(other, signal, events));
    } catch (error) {
      // Any other error says that this machine, or this process, has no IPv6.
      if ((error as { code?: string }).code === "EADDRINUSE" && at.port !== 0) {
        await closeOne(first);
        throw error;
      }
    }
  }
  return {
    address: { hostname, port },
    send: (datagram) =>
      sendOne(
        sockets.at(datagram.peer.hostname.includes(":") ? -1 : 0)!,
        datagram,
      ),
    close: () => Promise.all(sockets.map(closeOne)),
  };
}
