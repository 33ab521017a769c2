import { BINARY, CONTINUATION, FIN, lengthSize, TEXT } from "./_protocol.ts";

const LF = 0x0a;

const utf8 = new TextEncoder();

/** A frame's first byte, and its payload. */
type Frame = [number, Uint8Array];

/** The bytes of a server's frames. */
export function encodeFrames(frames: Frame[]): Uint8Array {
  let at = 0;
  for (const [, { length }] of frames) at += 2 + lengthSize(length) + length;
  const bytes = new Uint8Array(at);
  at = 0;
  for (const [first, payload] of frames) {
    const { length } = payload;
    const size = lengthSize(length);
    bytes[at++] = first;
    bytes[at++] = size === 0 ? length : size === 2 ? 126 : 127;
    for (let i = size - 1; i >= 0; i--) bytes[at++] = length / 256 ** i;
    bytes.set(payload, at);
    at += length;
  }
  return bytes;
}

/** Cuts output into messages: one for each line, or one for each piece of binary. */
export class Encoder {
  /** Keeps the start of a character until its end is written. */
  readonly #decoder: TextDecoder | undefined;
  /** Whether a line has begun as a message and not ended. */
  #midLine = false;

  constructor(binary: boolean) {
    if (!binary) this.#decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  }

  /** The frames for a piece of output. With `more`, the next piece follows at once. */
  encode(piece: Uint8Array, more: boolean): Uint8Array {
    if (!this.#decoder) return encodeFrames([[FIN | BINARY, piece]]);
    return this.#lines(this.#decoder.decode(piece, { stream: true }), more);
  }

  /** The frame, if any, for a last character that was left unfinished. */
  end(): Uint8Array {
    return this.#lines(this.#decoder?.decode() ?? "", false);
  }

  #lines(text: string, more: boolean): Uint8Array {
    const bytes = utf8.encode(text);
    const frames: Frame[] = [];
    for (let at = 0; at < bytes.length || this.#midLine && !more;) {
      const end = bytes.indexOf(LF, at) + 1;
      const opcode = this.#midLine ? CONTINUATION : TEXT;
      this.#midLine = end === 0 && more;
      const payload = bytes.subarray(at, at = end || bytes.length);
      frames.push([this.#midLine ? opcode : FIN | opcode, payload]);
    }
    return encodeFrames(frames);
  }
}
