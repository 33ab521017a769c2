import {
  BINARY,
  CLOSE,
  CONTINUATION,
  FIN,
  INVALID_DATA,
  lengthSize,
  PING,
  PONG,
  PROTOCOL_ERROR,
  TEXT,
} from "./_protocol.ts";

const MASKED = 0x80;
const RESERVED = 0x70;
const MAX_CONTROL = 125;
const MAX_HEADER = 14;

/** What a client did wrong, with the close code that tells it so. */
export class Violation extends Error {
  readonly code: number;

  constructor(cause: string, code = PROTOCOL_ERROR) {
    super(`Cannot read from the WebSocket: ${cause}`);
    this.code = code;
  }
}

/** Takes a client's frames apart as they arrive. It holds no message, and knows no I/O. */
export class Decoder {
  readonly #onPing: (payload: Uint8Array) => void;
  readonly #header = new Uint8Array(MAX_HEADER);
  /** How much of the header has arrived. */
  #filled = 0;
  #headerSize = MAX_HEADER;
  /** The length of the frame's payload, and how much of it has arrived. */
  #length = 0;
  #offset = 0;
  /** The opcode of the message that has begun and not ended. */
  #message: number | undefined;
  #control: Uint8Array | undefined;
  #utf8: TextDecoder | undefined;
  #end: Uint8Array | Violation | undefined;

  constructor(onPing: (payload: Uint8Array) => void) {
    this.#onPing = onPing;
  }

  /** Why nothing more is decoded: a close, as the bytes of its code, or a violation. */
  get end(): Uint8Array | Violation | undefined {
    return this.#end;
  }

  /** Moves the data in `bytes` to their start, unmasked, and returns its length. */
  decode(bytes: Uint8Array): number {
    let kept = 0;
    try {
      for (let at = 0; at < bytes.length && !this.#end;) {
        if (this.#filled < this.#headerSize) {
          if (!this.#addToHeader(bytes[at++])) continue;
        }
        const count = Math.min(this.#length - this.#offset, bytes.length - at);
        const control = this.#control;
        if (control) this.#unmask(bytes, at, count, control, this.#offset);
        else this.#unmask(bytes, at, count, bytes, kept);
        at += count;
        const whole = this.#offset === this.#length;
        if (whole) this.#filled = 0;
        if (control) {
          if (whole) this.#obey(control);
          continue;
        }
        const last = whole && this.#header[0] >= FIN;
        if (this.#message === TEXT) {
          this.#checkText(bytes.subarray(kept, kept + count), last);
        }
        if (last) this.#message = undefined;
        kept += count;
      }
    } catch (error) {
      if (!(error instanceof Violation)) throw error;
      this.#end = error;
    }
    return kept;
  }

  /** Returns whether the header is whole. */
  #addToHeader(byte: number): boolean {
    const header = this.#header;
    header[this.#filled++] = byte;
    if (this.#filled === 2) this.#beginFrame();
    if (this.#filled < this.#headerSize) return false;
    const size = this.#headerSize - 6;
    let length = size === 0 ? header[1] - MASKED : 0;
    for (let i = 0; i < size; i++) length = length * 256 + header[2 + i];
    if (lengthSize(length) !== size || !Number.isSafeInteger(length)) {
      throw new Violation(
        `expected a length below 2^53 in its shortest form, received ${length} in ${size} bytes`,
      );
    }
    this.#length = length;
    this.#offset = 0;
    return true;
  }

  #beginFrame(): void {
    const first = this.#header[0];
    const length = this.#header[1] - MASKED;
    const opcode = first & 0xf;
    if (length < 0) throw new Violation("expected a mask, received none");
    if (first & RESERVED) {
      throw new Violation("expected no extension, received a reserved bit");
    }
    this.#headerSize = length < 126 ? 6 : length === 126 ? 8 : MAX_HEADER;
    this.#control = undefined;
    if (opcode >= CLOSE && opcode <= PONG) {
      if (first < FIN || length > MAX_CONTROL) {
        throw new Violation(
          `expected a control frame in one piece of at most ${MAX_CONTROL} bytes, received more`,
        );
      }
      this.#control = new Uint8Array(length);
    } else if (this.#message === undefined) {
      if (opcode !== TEXT && opcode !== BINARY) {
        throw new Violation(`expected a message, received opcode ${opcode}`);
      }
      this.#message = opcode;
    } else if (opcode !== CONTINUATION) {
      throw new Violation(`expected a continuation, received opcode ${opcode}`);
    }
  }

  #unmask(
    source: Uint8Array,
    from: number,
    count: number,
    target: Uint8Array,
    to: number,
  ): void {
    const header = this.#header;
    const mask = this.#headerSize - 4;
    const phase = this.#offset % 4;
    for (let i = 0; i < count; i++) {
      target[to + i] = source[from + i] ^ header[mask + (phase + i & 3)];
    }
    this.#offset += count;
  }

  #obey(payload: Uint8Array): void {
    const opcode = this.#header[0] & 0xf;
    if (opcode === PING) this.#onPing(payload);
    if (opcode !== CLOSE) return;
    const code = payload[0] * 256 + payload[1];
    if (payload.length > 0 && !isCloseCode(code)) {
      throw new Violation(
        `expected a close code, received ${
          payload.length > 1 ? code : "one byte"
        }`,
      );
    }
    // The close may have come in the middle of a character.
    this.#utf8 = undefined;
    this.#checkText(payload.subarray(2), true);
    this.#end = payload.subarray(0, 2);
  }

  #checkText(bytes: Uint8Array, last: boolean): void {
    this.#utf8 ??= new TextDecoder("utf-8", { fatal: true });
    try {
      this.#utf8.decode(bytes, { stream: !last });
    } catch {
      throw new Violation(
        "expected text in UTF-8, received other bytes",
        INVALID_DATA,
      );
    }
  }
}

/** Whether an endpoint may send it. Those from 3000 on are for applications. */
function isCloseCode(code: number): boolean {
  return code >= 1000 && code <= 1003 || code >= 1007 && code <= 1014 ||
    code >= 3000 && code <= 4999;
}
