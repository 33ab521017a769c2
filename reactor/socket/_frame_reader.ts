import { nextTurn } from "../../internal/next_turn.ts";
import type { CloseReason } from "../close_reason.ts";
import type { Framer } from "../framers/framer.ts";
import type { Runtime } from "../runtime/_shared_runtime.ts";
import type { Status } from "./_lifecycle.ts";

/** Is called with each frame. The next one waits for a promise that it returns. */
export interface Receiver<T = unknown> {
  framer: Framer<T>;
  receive(frame: T): unknown;
}

/** Asks for one frame, and gets `undefined` if there will be none. */
export interface Pull<T = unknown> {
  framer: Framer<T>;
  resolve(frame: T | undefined): void;
  reject(error: unknown): void;
}

/** What a reader needs of its socket. */
export interface FrameSource {
  readonly runtime: Runtime;
  readonly status: Status;
  /** Whether input has to wait for the peer to read. */
  readonly throttled: boolean;
  /** Whether no more input will be read. */
  readonly exhausted: boolean;
  nextFrame<T>(reader: { framer: Framer<T> }): T | undefined;
  /** Calls `deliver`, and acts on the outcome. */
  pump(): void;
  fail(error: unknown): void;
  closeAfterWriting(reason: CloseReason, error?: unknown): void;
}

/** Decides who gets a socket's frames, and knows who is still at work on them. */
export class FrameReader {
  readonly #source: FrameSource;
  readonly #status: Status;
  #receiver: Receiver | undefined;
  #pulls: Pull[] | undefined;
  /** How many loops and hooks the receiver has to wait for. */
  #borrowers = 0;
  #holds = 0;
  #heldThisTurn = false;
  #claimed = false;
  #paused = false;
  #busy = false;
  #starved = false;
  #delivering = false;
  #progressed = false;
  /** Made once, since an async receiver needs them for every frame. */
  #afterWork: { done(): void; failed(error: unknown): void } | undefined;
  /** What the framer of a pull last threw. */
  #refusal: unknown;

  constructor(source: FrameSource) {
    this.#status = source.status;
    this.#source = source;
  }

  get receiver(): Receiver | undefined {
    return this.#receiver;
  }

  get delivering(): boolean {
    return this.#delivering;
  }

  /** Whether the receiver is still at work on a frame. */
  get busy(): boolean {
    return this.#busy;
  }

  /** Whether someone has asked for a frame that has not yet arrived. */
  get starved(): boolean {
    return this.#starved;
  }

  get blocked(): boolean {
    return this.#paused || this.#source.throttled;
  }

  /** Whether it is the peer's turn to send a frame. */
  get expecting(): boolean {
    return this.#pulls !== undefined ||
      this.#receiver !== undefined && !this.inUse;
  }

  /** Whether a hook, a loop or a pull has the input. */
  get inUse(): boolean {
    return this.#busy || this.#borrowers > 0 || this.#pulls !== undefined;
  }

  /** Whether some work keeps the socket open past the peer's end. */
  get held(): boolean {
    return this.#holds > 0;
  }

  /** Whether someone answers for the socket, so that unread bytes need not keep it open. */
  get claimed(): boolean {
    return this.#claimed;
  }

  /** Whether nobody is there to take input. */
  get unattended(): boolean {
    return !(this.#receiver || this.#paused || this.inUse || this.held);
  }

  /** Whether `error` is a framer's refusal of the peer's input. */
  refused(error: unknown): boolean {
    return error !== undefined && error === this.#refusal;
  }

  setReceiver(receiver: Receiver | undefined): void {
    this.#receiver = receiver;
    this.#progressed = true;
  }

  claim(): void {
    this.#claimed = true;
  }

  setPaused(paused: boolean): void {
    this.#paused = paused;
    this.#progressed = true;
  }

  /** Keeps frames from the receiver, until `giveBack`. */
  borrow(): void {
    this.#borrowers++;
  }

  giveBack(): void {
    this.#borrowers--;
    this.#progressed = true;
  }

  pull(pull: Pull): void {
    this.#progressed = true;
    // From within a handler, what has arrived is taken before the handler goes on.
    if (this.#delivering && !this.#pulls && this.#serve(pull, true)) return;
    (this.#pulls ??= []).push(pull);
    this.#source.pump();
  }

  /** Forgets a pull that is no longer wanted. */
  withdraw(pull: Pull): void {
    const rest = this.#pulls?.length === 1 && this.#pulls[0] === pull
      ? undefined
      : this.#pulls?.filter((other) => other !== pull);
    this.#pulls = rest?.length ? rest : undefined;
  }

  /** Keeps the socket open past the peer's end until `work` has settled. */
  hold(work: PromiseLike<unknown>): void {
    this.#holds++;
    const release = () => {
      this.#holds--;
      this.#source.pump();
    };
    work.then(release, release);
  }

  /** Holds until the next turn. The reads of a turn share one wait, which costs as much as a read. */
  holdThisTurn(): void {
    if (this.#heldThisTurn) return;
    this.#heldThisTurn = true;
    const turn = nextTurn();
    turn.then(() => this.#heldThisTurn = false);
    this.hold(turn);
  }

  /** Calls a hook. Its promise holds the socket, and its failure ends it. */
  call(hook: () => unknown): PromiseLike<unknown> | undefined {
    const source = this.#source;
    try {
      const result = hook();
      if (!source.runtime.awaits(result)) return undefined;
      const work = result.then(undefined, (error) => source.fail(error));
      this.hold(work);
      return work;
    } catch (error) {
      source.fail(error);
      return undefined;
    }
  }

  /** Calls a hook that the receiver has to wait for. */
  callFirst(hook: () => unknown): void {
    const goOn = (): void => {
      this.giveBack();
      this.#source.pump();
    };
    this.borrow();
    const work = this.call(hook);
    if (work) work.then(goOn);
    else goOn();
  }

  /** Delivers all that can be delivered. Says whether the wait for a frame begins anew. */
  deliver(): boolean {
    this.#delivering = true;
    this.#starved = this.#deliverAll();
    this.#delivering = false;
    if (!this.#progressed || !this.expecting) return false;
    this.#progressed = false;
    return true;
  }

  get #flowing(): boolean {
    return this.#status.delivers && !this.blocked;
  }

  /** Returns true if it stopped for lack of input. */
  #deliverAll(): boolean {
    const source = this.#source;
    for (;;) {
      const pull = this.#pulls?.[0];
      if (pull !== undefined) {
        if (this.#serve(pull)) continue;
        return this.#flowing;
      }
      const receiver = this.#receiver;
      if (receiver === undefined || this.#busy || this.#borrowers > 0) {
        return false;
      }
      if (!this.#flowing) return false;
      let frame;
      try {
        frame = source.nextFrame(receiver);
      } catch (error) {
        source.closeAfterWriting("protocol", error);
        continue;
      }
      if (frame === undefined) return true;
      this.#progressed = true;
      try {
        const result = receiver.receive(frame);
        if (result !== undefined && source.runtime.awaits(result)) {
          this.#await(result);
        }
      } catch (error) {
        source.fail(error);
      }
    }
  }

  #await(work: PromiseLike<unknown>): void {
    this.#busy = true;
    const { done, failed } = this.#afterWork ??= {
      done: () => this.#goOn(),
      failed: (error) => {
        this.#source.fail(error);
        this.#goOn();
      },
    };
    work.then(done, failed);
  }

  /** Forgets a pull that gets no frame. What a reset has cut short is none for the receiver either. */
  #drop(pull: Pull): void {
    this.withdraw(pull);
    if (this.#status.state === "draining") {
      this.#source.closeAfterWriting("reset");
    }
  }

  #goOn(): void {
    this.#busy = false;
    this.#progressed = true;
    this.#source.pump();
  }

  /**
   * Settles `pull` if it can, and says whether it did. Until a handler has
   * returned, it is too `early` to tell that no frame will come.
   */
  #serve(pull: Pull, early = false): boolean {
    const source = this.#source;
    const { reason, error } = this.#status;
    if (reason === undefined && !this.#flowing) return false;
    // What the peer sent before it left can still be read.
    const readable = !reason || reason === "peer" || reason === "reset";
    let frame;
    try {
      frame = readable ? source.nextFrame(pull) : undefined;
    } catch (refusal) {
      this.#drop(pull);
      pull.reject(this.#refusal = refusal);
      return true;
    }
    if (frame === undefined && (early || !reason && !source.exhausted)) {
      return false;
    }
    this.#progressed = true;
    if (frame === undefined) this.#drop(pull);
    else this.withdraw(pull);
    if (frame === undefined && error !== undefined) pull.reject(error);
    else pull.resolve(frame);
    return true;
  }
}
