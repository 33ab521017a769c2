import type { CloseReason } from "../close_reason.ts";

/**
 * - `opening`: it dials, binds or shakes hands. Sends are queued.
 * - `open`: it reads and writes.
 * - `draining`: the peer has reset, and what was read before is being delivered.
 * - `closing`: it takes no more input, and the output is being written.
 * - `lingering`: all is written, and it waits for the peer's end.
 * - `closed`: it has let go of its transport.
 */
export type State =
  | "opening"
  | "open"
  | "draining"
  | "closing"
  | "lingering"
  | "closed";

/** Every legal transition. TLS opens a socket for a second time. */
const NEXT: Readonly<Record<State, readonly State[]>> = {
  opening: ["opening", "open", "closing", "closed"],
  open: ["opening", "draining", "closing", "closed"],
  draining: ["closed"],
  closing: ["lingering", "closed"],
  lingering: ["closed"],
  closed: [],
};

/** Where a socket is in its life, and why it ends. */
export class Lifecycle {
  #state: State = "opening";
  #reason: CloseReason | undefined;
  #error: unknown;
  #halfClosed = false;
  #stopping = false;

  get state(): State {
    return this.#state;
  }

  /** Set from the moment that the socket is to close. */
  get reason(): CloseReason | undefined {
    return this.#reason;
  }

  get error(): unknown {
    return this.#error;
  }

  /** Whether the end is to follow the output that is queued. */
  get halfClosed(): boolean {
    return this.#halfClosed;
  }

  /** Whether it is to close once the work in hand is done. */
  get stopping(): boolean {
    return this.#stopping;
  }

  get canSend(): boolean {
    return this.#reason === undefined && !this.#halfClosed;
  }

  /** Whether input is handed to whoever wants it. */
  get delivers(): boolean {
    return this.#state === "open" || this.#state === "draining";
  }

  moveTo(next: State): void {
    if (!NEXT[this.#state].includes(next)) {
      throw new TypeError(`Cannot go from ${this.#state} to ${next}`);
    }
    this.#state = next;
  }

  /** Says why the socket ends. An error that is known already stands. */
  endFor(reason: CloseReason, error: unknown): void {
    if (this.#error !== undefined) return;
    this.#reason = reason;
    this.#error = error;
  }

  halfClose(): void {
    this.#halfClosed = true;
  }

  stop(): void {
    this.#stopping = true;
  }
}

/** A lifecycle, for those who may not change it. */
export type Status = Omit<
  Lifecycle,
  "moveTo" | "endFor" | "halfClose" | "stop"
>;
