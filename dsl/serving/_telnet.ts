const IAC = 255;
const DO = 253;
const WILL = 251;
const SB = 250;
const SE = 240;
/** Below this, a byte after IAC is no command. */
const FIRST_COMMAND = 236;
const TIMING_MARK = 6;
const CR = 0x0d;
const LF = 0x0a;

/** Whether `bytes` hold a command of telnet's, or its line end CR NUL. */
export function hasTelnet(bytes: Uint8Array): boolean {
  for (let i = 0; i < bytes.length; i++) {
    if (bytes[i] === IAC || bytes[i] === 0 && bytes[i - 1] === CR) return true;
  }
  return false;
}

/** Collects one line from among telnet's negotiation (RFC 854). */
export class TelnetLine {
  readonly #data: number[] = [];
  readonly #answer: (bytes: Uint8Array) => void;
  #state: "data" | "command" | "do" | "option" | "sub" | "sub command" = "data";

  constructor(answer: (bytes: Uint8Array) => void) {
    this.#answer = answer;
  }

  /** Without the CR that may begin its end. */
  get length(): number {
    return this.#data.length - (this.#data.at(-1) === CR ? 1 : 0);
  }

  get bytes(): Uint8Array {
    return Uint8Array.from(this.#data).subarray(0, this.length);
  }

  /** Takes one byte, and says whether it ends the line. */
  push(byte: number): boolean {
    if (!this.#isData(byte)) return false;
    if (byte === LF || byte === 0 && this.#data.at(-1) === CR) return true;
    this.#data.push(byte);
    return false;
  }

  #isData(byte: number): boolean {
    const state = this.#state;
    this.#state = "data";
    switch (state) {
      case "do":
        // After Ctrl-C, telnet discards all output until this comes (RFC 860).
        if (byte === TIMING_MARK) this.#answer(Uint8Array.of(IAC, WILL, byte));
        return false;
      case "option":
        return false;
      case "sub":
        this.#state = byte === IAC ? "sub command" : "sub";
        return false;
      case "sub command":
        if (byte !== SE) this.#state = "sub";
        return false;
      case "command":
        if (byte === IAC) return true;
        if (byte === SB) this.#state = "sub";
        else if (byte >= WILL) this.#state = byte === DO ? "do" : "option";
        if (byte < FIRST_COMMAND) this.#data.push(IAC);
        return byte < FIRST_COMMAND;
      case "data":
        if (byte === IAC) this.#state = "command";
        return byte !== IAC;
    }
  }
}
