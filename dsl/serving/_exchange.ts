import { describeError, printable } from "../../reactor/_log.ts";
import { Channel } from "../../reactor/channel.ts";
import { sendEach } from "../../reactor/link/_send_all.ts";
import { describeConnection } from "../../reactor/runtime/_report.ts";
import { isSignal } from "../../signal/_feed.ts";
import type { Callback } from "../_definition.ts";
import type { BroadcastOptions } from "../context.ts";
import type { Params } from "../params.ts";
import { ProtocolError } from "../protocol_error.ts";
import { checkCondition, Routing } from "../routing/_routing.ts";
import { answerStep, type Step } from "../routing/_table.ts";
import { HALT, PASS, type Request, type RequestContext } from "./_context.ts";
import { startFeed, toText } from "./_feeds.ts";
import type { Peer } from "./_peer.ts";
import type { Program, Service } from "./_service.ts";

const NO_STEPS: readonly Step[] = [];

/**
 * Takes one request through its filters and its handler. It runs until a step
 * returns a promise, so a request with none costs no promise.
 */
export class Exchange implements Request {
  readonly peer: Peer;
  readonly frame: unknown;
  readonly context: RequestContext;
  readonly #service: Service;
  readonly #program: Program;
  readonly #routing: Routing;
  #steps = NO_STEPS;
  #next = 0;
  /** The before filters that ran for a handler which then passed. */
  #done = NO_STEPS;
  #restoreParams: (() => void) | undefined;
  #waited = false;

  constructor(service: Service, peer: Peer, line: string, frame: unknown) {
    this.#service = service;
    this.#program = service.program;
    this.#routing = new Routing(line);
    this.peer = peer;
    this.frame = frame;
    this.context = new this.#program.Context(this);
    this.#program.onContext?.(this.context);
  }

  get line(): string {
    return this.#routing.line;
  }

  get params(): Params {
    return this.#routing.params;
  }

  /** Answers the request. */
  serve(): void {
    this.peer.beginRequest();
    this.#route();
    this.#advance();
  }

  /** Runs steps that belong to no request. */
  run(steps: readonly Step[]): void {
    this.peer.beginRequest();
    this.#steps = steps;
    this.#advance();
  }

  /** Tells the client of an error that belongs to no request, and closes. */
  refuse(error: unknown): void {
    this.peer.beginRequest();
    this.peer.close(
      error instanceof ProtocolError ? "protocol" : "error",
      error,
    );
    this.#recover(error, this.#onError);
    this.#advance();
  }

  feed(source: AsyncIterable<unknown>): () => void {
    const { peer } = this;
    return startFeed(peer, source, async (error) => {
      while (peer.requestEnd) await peer.requestEnd;
      // Left open, the client would take the error for its next reply.
      new Exchange(this.#service, peer, this.line, this.frame).refuse(error);
    });
  }

  broadcast(text: string, options?: BroadcastOptions<unknown>): void {
    this.#service.broadcast(text, options, this.peer);
  }

  get #onError(): readonly Callback[] {
    return (this.#routing.route ?? this.#program.table.notFound).onError;
  }

  #route(): void {
    this.#next = 0;
    this.#steps = NO_STEPS;
    try {
      this.#steps =
        this.#routing.findRoute(this.#program.table, this.context).steps;
    } catch (error) {
      this.#recover(
        error === PASS ? new TypeError(PASS.message) : error,
        this.#onError,
      );
    }
  }

  #advance(): void {
    while (this.#next < this.#steps.length) {
      const step = this.#steps[this.#next++];
      try {
        if (step.phase !== "answer" && !this.#applies(step)) continue;
        if (this.#settle(step, step.callback(this.context))) return;
      } catch (error) {
        this.#fail(step, error);
      }
    }
    const { peer } = this;
    peer.endRequest();
    if (!this.#waited) return;
    peer.waitingSince = peer.link.scope.clock.monotonic();
    peer.link.intake.resume();
  }

  #applies(filter: Step): boolean {
    if (this.#done !== NO_STEPS && this.#done.includes(filter)) return false;
    if (
      filter.matcher !== undefined &&
      !(this.#restoreParams = this.#routing.overlay(filter.matcher))
    ) return false;
    if (
      filter.when === undefined || checkCondition(filter.when(this.context))
    ) return true;
    this.#leaveFilter();
    return false;
  }

  #leaveFilter(): void {
    this.#restoreParams?.();
    this.#restoreParams = undefined;
  }

  /** Acts on what a step returned. Returns true if the request now waits. */
  #settle(step: Step, result: unknown): boolean {
    const { peer } = this;
    if (typeof result === "string" && step.phase === "answer") {
      peer.answer(result);
    } else if (
      peer.link.scope.awaits(result) && !this.#service.stops.has(result)
    ) return this.#wait(step, result);
    else if (step.phase !== "answer") {
      this.#leaveFilter();
      if (step.phase === "before" && peer.closing !== undefined) {
        this.#skipToAfter();
      }
    } else if (result instanceof Uint8Array) peer.send(result);
    else if (typeof result !== "object" || result === null) return false;
    else if (result instanceof Channel || isSignal(result)) this.feed(result);
    else if (Symbol.asyncIterator in result) {
      const send = (item: unknown) =>
        item instanceof Uint8Array
          ? peer.send(item)
          : peer.answer(toText(item));
      return this.#wait(
        step,
        sendEach(peer.link, result as AsyncIterable<unknown>, send),
      );
    }
    return false;
  }

  #wait(step: Step, work: PromiseLike<unknown>): true {
    this.#waited = this.peer.link.intake.busy = true;
    const fail = (error: unknown): void => {
      this.#fail(step, error);
      this.#advance();
    };
    work.then((result) => {
      try {
        if (this.#settle(step, result)) return;
      } catch (error) {
        return fail(error);
      }
      this.#advance();
    }, fail);
    return true;
  }

  #fail(step: Step, error: unknown): void {
    this.#leaveFilter();
    const { route } = this.#routing;
    if (error === HALT && step.phase === "after") {
      this.#next = this.#steps.length;
    } else if (error !== PASS) this.#recover(error, step.onError);
    else if (
      step.phase === "after" || !route?.steps.includes(step) ||
      route === this.#program.table.notFound
    ) {
      this.#recover(new TypeError(PASS.message), step.onError);
    } else {
      this.#done = [...this.#done, ...this.#steps.slice(0, this.#next)];
      this.#route();
    }
  }

  #skipToAfter(...first: Step[]): void {
    this.#steps = [
      ...first,
      ...this.#steps.slice(this.#next).filter(({ phase }) => phase === "after"),
    ];
    this.#next = 0;
  }

  /** Puts an error handler in place of the steps that are left, all but the after filters. */
  #recover(error: unknown, [handler, ...others]: readonly Callback[]): void {
    const { peer } = this;
    const { link } = peer;
    // That the client has gone is no fault of the handler's.
    const gone = link.state === "closed" &&
      (error === link.signal.reason || error instanceof ProtocolError ||
        (error as Error)?.name === "AbortError");
    if (error === HALT || gone) return this.#skipToAfter();
    if (error instanceof ProtocolError) peer.close("protocol", error);
    this.#skipToAfter(
      answerStep(
        (c) => handler ? handler(error, c) : this.#defaultReply(error),
        others,
      ),
    );
  }

  #defaultReply(error: unknown): string {
    if (error instanceof ProtocolError) {
      return `ERROR ${printable(error.message)}`;
    }
    const { connection, protocol } = this.peer;
    // The verb alone, since the rest may be a password.
    const [verb] = /\S{0,32}/.exec(this.line.trimStart())!;
    const source = [describeConnection(connection), printable(verb)].filter(
      Boolean,
    ).join(" ");
    protocol.logger.error(`${source}: ${describeError(error)}`);
    return "ERROR internal error";
  }
}
