import { hostsToBind } from "../../internal/listen.ts";
import { ListeningSocket } from "../../internal/listening_socket.ts";
import type { NetAddress } from "../../reactor/address.ts";

/**
 * Where the sockets of a worker's slot come from. The supervisor holds them,
 * since the kernel resets the clients in the backlog of a socket that closes.
 */
export interface WorkerSockets {
  /** The address that the user gave, if the sockets are not systemd's. */
  address?: NetAddress;
  acquire(): ListeningSocket[];
  release(sockets: ListeningSocket[]): void;
  close(): void;
}

function closeAll(sockets: ListeningSocket[]): void {
  for (const socket of sockets) socket.close();
}

/** Each slot has sockets of its own on the port, and the kernel spreads clients evenly over them. */
export function spreadSockets(address: NetAddress): WorkerSockets {
  const { port } = address;
  const [host, otherHost] = hostsToBind(address.hostname, port);
  return {
    address,
    acquire() {
      const first = ListeningSocket.share({ hostname: host, port });
      if (otherHost === undefined) return [first];
      try {
        return [first, ListeningSocket.share({ hostname: otherHost, port })];
      } catch {
        // This machine, or this process, has no IPv6.
        return [first];
      }
    },
    release: closeAll,
    close() {},
  };
}

/** All slots have the same sockets, and a client goes to the worker that asks first. */
export function commonSockets(descriptors: number[]): WorkerSockets {
  const sockets = descriptors.map((fd) => ListeningSocket.adopt(fd));
  return {
    acquire: () => sockets,
    release() {},
    close: () => closeAll(sockets),
  };
}
