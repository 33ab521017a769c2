import type { Framer } from "../framers/framer.ts";
import type { LinkCore } from "./_lifecycle.ts";

/** While nobody waits for more, reading pauses at this many unread bytes. */
const READ_AHEAD = 64 * 1024;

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

/**
 * Decides who gets a connection's input, when to read more, and when the
 * connection has nothing left to do.
 */
export class Intake {
  receiver: Receiver | undefined;
  /** Whether someone answers for the connection, so that unread bytes need not keep it open. */
  claimed = false;
  paused = false;
  /** How many iterations are open. The receiver gets nothing meanwhile. */
  borrowers = 0;
  /** Whether the receiver is still at work on a frame. */
  busy = false;
  /** Whether the consumer has asked for a frame that has not yet arrived. */
  starved = false;
  /** What the framer of a pull last threw. */
  refusal: unknown;
  #link: LinkCore;
  #pulls: Pull[] | undefined;
  #holds = 0;
  #pumping = false;
  #endTold = false;

  constructor(link: LinkCore) {
    this.#link = link;
  }

  get pumping(): boolean {
    return this.#pumping;
  }

  /** Whether a pull waits. */
  get pulling(): boolean {
    return this.#pulls !== undefined;
  }

  /**
   * Whether a client's input has piled up with nobody at work on it. Reading has
   * stopped then, so only a write could show that the client has gone.
   */
  get neglected(): boolean {
    const { accepted, state, wire } = this.#link;
    return accepted && state === "open" && wire.input.length >= READ_AHEAD &&
      !this.receiver && !this.paused && this.borrowers + this.#holds === 0 &&
      !this.pulling;
  }

  pull(pull: Pull): void {
    (this.#pulls ??= []).push(pull);
    this.pump();
  }

  /** Ends a waiting pull, without a frame. */
  cancel(pull: Pull): void {
    this.#forget(pull);
    pull.resolve(undefined);
  }

  /** Keeps the connection open past the peer's end until `work` has settled. */
  hold(work: PromiseLike<unknown>): void {
    this.#holds++;
    const release = () => {
      this.#holds--;
      this.pump();
    };
    work.then(release, release);
  }

  /** Calls a hook. Its promise holds the connection, and its failure ends it. */
  call(hook: () => unknown): PromiseLike<unknown> | undefined {
    const link = this.#link;
    try {
      const result = hook();
      if (!link.scope.awaits(result)) return undefined;
      const work = result.then(undefined, (error) => link.fail(error));
      this.hold(work);
      return work;
    } catch (error) {
      link.fail(error);
      return undefined;
    }
  }

  /** Calls a hook that the receiver has to wait for. */
  first(hook: () => unknown): void {
    this.borrowers++;
    const work = this.call(hook);
    if (work) work.then(() => this.#giveBack());
    else this.#giveBack();
  }

  #giveBack(): void {
    this.borrowers--;
    this.pump();
  }

  /** Delivers all that can be delivered, writes the answers, and reads on. */
  pump(): void {
    if (this.#pumping) return;
    const link = this.#link;
    this.#pumping = true;
    this.#deliver();
    this.#pumping = false;
    // A consumer that is at work may send more in this turn. One that waits
    // will not, so its answers need not wait for the next.
    if (link.backedUp) link.flush();
    else if (!this.starved) link.flushSoon();
    else if (link.wire.outbound > 0) link.scope.tick.flushAtEnd(link);
    if (link.state !== "open") return;
    const { input } = link.wire;
    if (this.starved && input.length > link.settings.maxInbound) {
      link.flush();
      link.close(
        "overflow",
        new RangeError(
          `Cannot read a frame: maxInbound is ${link.settings.maxInbound} bytes, received more`,
        ),
      );
    } else if (this.#exhausted) {
      this.#finish();
    } else if (
      !this.#blocked &&
      (this.starved || input.length < READ_AHEAD && !link.datagrams)
    ) {
      link.wire.read();
    } else if (this.neglected) {
      const { clock, sweep } = link.scope;
      sweep.watch(clock.monotonic() + link.settings.writeTimeout);
    }
  }

  get #blocked(): boolean {
    // Only a server waits for its client to read. If both sides waited, two
    // programs that each write first would wait for ever.
    return this.paused || this.#link.accepted && this.#link.backedUp;
  }

  /** Whether no more input will be read. A stop lets a request in flight read its body. */
  get #exhausted(): boolean {
    return this.#link.wire.input.ended || this.#link.stopping && !this.busy;
  }

  #deliver(): void {
    const link = this.#link;
    this.starved = false;
    for (;;) {
      const pull = this.#pulls?.[0];
      if (pull !== undefined) {
        if (!this.#serve(pull)) return;
        continue;
      }
      const { receiver } = this;
      if (receiver === undefined || this.busy || this.borrowers > 0) return;
      if (link.state !== "open" || this.#blocked) return;
      let frame;
      try {
        frame = link.wire.nextFrame(receiver);
      } catch (error) {
        link.closeAfterWriting("protocol", error);
        continue;
      }
      if (frame === undefined) {
        this.starved = true;
        return;
      }
      try {
        const result = receiver.receive(frame);
        if (result !== undefined && link.scope.awaits(result)) {
          this.#await(result);
        }
      } catch (error) {
        link.fail(error);
      }
    }
  }

  #await(work: PromiseLike<unknown>): void {
    this.busy = true;
    work.then(() => this.resume(), (error) => {
      this.#link.fail(error);
      this.resume();
    });
  }

  /** Goes on after the receiver has been busy. */
  resume(): void {
    this.busy = false;
    this.pump();
  }

  /** Settles `pull` if it can, and says whether it did. */
  #serve(pull: Pull): boolean {
    const link = this.#link;
    const over = link.reason !== undefined;
    if (!over && (link.state !== "open" || this.#blocked)) return false;
    // What the peer sent before it left can still be read.
    const readable = !over || link.reason === "peer" || link.reason === "reset";
    try {
      const frame = readable ? link.wire.nextFrame(pull) : undefined;
      if (frame === undefined && !over && !this.#exhausted) {
        this.starved = true;
        return false;
      }
      if (frame === undefined && link.error !== undefined) {
        pull.reject(link.error);
      } else pull.resolve(frame);
    } catch (error) {
      pull.reject(this.refusal = error);
    }
    this.#forget(pull);
    return true;
  }

  #forget(pull: Pull): void {
    const rest = this.#pulls?.length === 1 && this.#pulls[0] === pull
      ? undefined
      : this.#pulls?.filter((other) => other !== pull);
    this.#pulls = rest?.length ? rest : undefined;
  }

  #finish(): void {
    const link = this.#link;
    const { input } = link.wire;
    if (this.busy || this.borrowers > 0 || this.pulling) return;
    const unread = this.receiver
      ? !this.starved
      : !this.claimed && input.length > 0 && !link.stopping;
    if (unread) return;
    if (input.ended && !this.#endTold) {
      this.#endTold = true;
      this.call(() => link.hooks.ended?.());
    }
    if (
      this.#holds > 0 || link.keptOpen && !link.stopping && !link.halfClosed
    ) return;
    link.closeAfterWriting(
      input.ended && !link.keptOpen ? "peer" : link.stopping ? "stop" : "peer",
    );
  }
}
