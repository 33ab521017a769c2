import type { Transport } from "../transport.ts";

/** Turns on what a TCP socket should have had: no delay, and probes for a dead peer. */
export function tuneSocket(transport: Transport): void {
  const socket = transport as Partial<Deno.TcpConn>;
  try {
    socket.setNoDelay?.(true);
    socket.setKeepAlive?.(true);
  } catch { /* The peer has reset already, which the first read will tell. */ }
}
