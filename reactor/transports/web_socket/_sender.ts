/** How much Deno may hold for one socket. It takes any amount without a word. */
const WINDOW = 256 * 1024;
/** About what Deno spends on a message that waits, beyond its bytes. */
const MESSAGE_COST = 512;
const BINARY_MESSAGE = 64 * 1024;
const LF = 0x0a;

/** Cuts output into messages, and hands Deno a bounded amount of them. */
export class Sender {
  readonly #socket: WebSocket;
  /** Keeps the start of a character until its end is written. */
  readonly #decoder: TextDecoder | undefined;
  /** The cost of what was sent since Deno last held nothing. */
  #held = 0;

  constructor(socket: WebSocket, binary: boolean) {
    this.#socket = socket;
    if (!binary) this.#decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  }

  /** Whether the system has taken all that was sent. */
  get flushed(): boolean {
    return this.#socket.bufferedAmount === 0;
  }

  get hasRoom(): boolean {
    return this.#held < WINDOW || this.flushed;
  }

  /** Sends the start of `data` as whole messages, and returns the count of bytes. */
  send(data: Uint8Array): number {
    if (this.flushed) this.#held = 0;
    let start = 0;
    while (start < data.length && this.#held < WINDOW) {
      const end = this.#decoder
        ? data.indexOf(LF, start) + 1 || data.length
        : start + BINARY_MESSAGE;
      const bytes = data.subarray(start, end);
      const message = this.#decoder?.decode(bytes, { stream: true }) ?? bytes;
      if (message.length > 0) this.#socket.send(message);
      this.#held += bytes.length + MESSAGE_COST;
      start += bytes.length;
    }
    return start;
  }

  /** Sends the mark for a last character that was left unfinished. */
  end(): void {
    const rest = this.#decoder?.decode();
    if (rest) this.#socket.send(rest);
  }
}
