// The numbers of RFC 6455, sections 5.2 and 7.4.

/** In a frame's first byte: it is the last of its message. */
export const FIN = 0x80;

// Opcodes. Those from CLOSE on are control frames.
export const CONTINUATION = 0;
export const TEXT = 1;
export const BINARY = 2;
export const CLOSE = 8;
export const PING = 9;
export const PONG = 10;

// Close codes.
export const NORMAL = 1000;
export const GOING_AWAY = 1001;
export const PROTOCOL_ERROR = 1002;
export const INVALID_DATA = 1007;

/** How many bytes a length takes in a header, after the first two. */
export function lengthSize(length: number): number {
  return length < 126 ? 0 : length < 65_536 ? 2 : 8;
}
