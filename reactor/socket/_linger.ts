// Closing a socket that has unread input resets it, and the peer loses what it
// has not yet received. So a graceful close sends the end, then reads and
// discards until the peer's end, for a bounded time.
import type { BuiltinTransport } from "../transports/_types.ts";

/** The longest that a peer can keep a closing connection by sending. */
export const MAX_LINGER = 30_000;

const LONG_SILENCE = 5000;
const SHORT_SILENCE = 100;
/** Less than this leaves the kernel's buffer at once, so a reset cannot lose it. */
const FIRST_WINDOW = 16 * 1024;

/** Whether closing `transport` before the peer has finished can do harm. */
export function lingers(transport: BuiltinTransport): boolean {
  const kind = transport.localAddr?.transport;
  return transport.lingers ?? (kind === "tcp" || kind === "unix");
}

/** How long a closing connection waits for a peer that says nothing. */
export function lingerSilence(
  written: number,
  sinceWrite: number,
  patient: boolean,
): number {
  return patient || written > FIRST_WINDOW && sinceWrite < LONG_SILENCE
    ? LONG_SILENCE
    : SHORT_SILENCE;
}
