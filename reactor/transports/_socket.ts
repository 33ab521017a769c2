import type { Transport } from "../transport.ts";

/** Turns on what a TCP socket should have had: no delay, and probes for a dead peer. */
export function tuneSocket(transport: Transport): void {
  const socket = transport as Partial<Deno.TcpConn>;
  try {
    socket.setNoDelay?.(true);
    socket.setKeepAlive?.(true);
  } catch { /* The peer has reset already, which the first read will tell. */ }
}

/** Says in a system error what was tried. It keeps its class and its code. */
export function explain(error: unknown, act: string): unknown {
  if (!(error instanceof Error)) return error;
  const { message, stack } = error;
  const value = `Cannot ${act}: ${message}`;
  Object.defineProperty(error, "message", { value, writable: true });
  error.stack = stack?.replace(message, () => value);
  return error;
}
