export const IAC = 255;
const SE = 240;
const SB = 250;
const WILL = 251;
/** Below this, a byte after IAC is no command. */
const FIRST_COMMAND = 236;

/** Separates telnet's negotiation (RFC 854) from the bytes around it. */
export class TelnetFilter {
  /** What is left so far. */
  readonly data: number[] = [];
  #state: "data" | "command" | "option" | "sub" | "sub command" = "data";

  /** Takes one byte, and says whether it was data. */
  push(byte: number): boolean {
    const state = this.#state;
    this.#state = "data";
    switch (state) {
      case "option":
        return false;
      case "sub":
        this.#state = byte === IAC ? "sub command" : "sub";
        return false;
      case "sub command":
        if (byte !== SE) this.#state = "sub";
        return false;
      case "command":
        if (byte === SB) this.#state = "sub";
        else if (byte >= WILL && byte !== IAC) this.#state = "option";
        if (byte >= FIRST_COMMAND && byte !== IAC) return false;
        if (byte !== IAC) this.data.push(IAC);
        break;
      case "data":
        if (byte !== IAC) break;
        this.#state = "command";
        return false;
    }
    this.data.push(byte);
    return true;
  }
}
