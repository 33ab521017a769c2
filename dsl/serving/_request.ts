import { describeConnection } from "../../internal/address.ts";
import { describeError, printable } from "../../internal/log.ts";
import { Channel } from "../../reactor/channel.ts";
import type { Link } from "../../reactor/socket/_stream_socket.ts";
import { isSignal } from "../../signal/running/updates.ts";
import type { Callback } from "../_definition.ts";
import type { BroadcastOptions } from "../context.ts";
import type { Params } from "../params.ts";
import { ProtocolError } from "../protocol_error.ts";
import { checkCondition, RouteSearch } from "../routing/_route_search.ts";
import { answerStep, type Step } from "../routing/_table.ts";
import type { Peer } from "./_client.ts";
import { sendLines, startFeed } from "./_feeds.ts";
import {
  HALT,
  PASS,
  type Request,
  type RequestContext,
} from "./_request_context.ts";
import type { Program, Service } from "./_service.ts";

const NO_STEPS: readonly Step[] = [];
/** Who hears if the default error handler fails, as it does with a logger that throws. */
const NOBODY: readonly Callback[] = [];

/** Whether an error says only that the client has gone, which is no fault of the handler's. */
function isDeparture(link: Link, error: unknown): boolean {
  return link.reason !== undefined && error instanceof Error &&
    (error === link.error || error instanceof ProtocolError ||
      error.name === "AbortError");
}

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
  readonly #routing: RouteSearch;
  #steps = NO_STEPS;
  #next = 0;
  /** Filters that have run, and do not run again if the handler passes. */
  #done = NO_STEPS;
  #restoreParams: (() => void) | undefined;
  #waited = false;

  constructor(service: Service, peer: Peer, line: string, frame: unknown) {
    this.#service = service;
    this.#program = service.program;
    this.#routing = new RouteSearch(line);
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
    this.peer.request = this;
    this.#route();
    this.#advance();
  }

  /** Runs the hooks for a new connection, up to one that closes it. */
  greet(hooks: readonly Step[]): void {
    this.peer.request = this;
    this.#steps = hooks.map(({ callback, onError }) =>
      answerStep((c) => this.peer.closing ? undefined : callback(c), onError)
    );
    this.#advance();
  }

  /** Tells the client of an error that belongs to no request, and closes. */
  refuse(error: unknown, onError = this.#onError): void {
    this.peer.request = this;
    this.#recover(error, onError);
    this.#advance();
  }

  feed(source: AsyncIterable<unknown>): () => void {
    const { peer } = this;
    return startFeed(peer, source, async (error) => {
      while (peer.requestEnd) await peer.requestEnd;
      // Left open, the client would take the error for its next reply.
      new Exchange(this.#service, peer, this.line, this.frame)
        .refuse(error, this.#onError);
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
    try {
      this.#steps =
        this.#routing.findRoute(this.#program.table, this.context).steps;
    } catch (error) {
      // For the after filters that every request has.
      this.#steps = this.#program.table.notFound.steps;
      this.#recover(error, this.#onError);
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
    if (this.#waited) peer.link.intake.resume();
  }

  #applies(filter: Step): boolean {
    if (this.#done !== NO_STEPS && this.#done.includes(filter)) return false;
    if (
      filter.matcher !== undefined &&
      !(this.#restoreParams = this.#routing.overlay(filter.matcher))
    ) return false;
    if (filter.when === undefined) return true;
    if (checkCondition(filter.when(this.context))) {
      this.#done = [...this.#done, filter];
      return true;
    }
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
      return this.#wait(
        step,
        sendLines(peer, result as AsyncIterable<unknown>),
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
    const passes = error === PASS && step.phase === "answer" &&
      route !== this.#program.table.notFound && route?.steps.includes(step);
    if (!passes) return this.#recover(error, step.onError, step.phase);
    // A condition that failed may hold for the next handler's params.
    const ran = this.#steps.slice(0, this.#next).filter(({ when }) => !when);
    this.#done = [...this.#done, ...ran];
    this.#route();
  }

  #skipToAfter(...first: Step[]): void {
    this.#steps = [
      ...first,
      ...this.#steps.slice(this.#next).filter(({ phase }) => phase === "after"),
    ];
    this.#next = 0;
  }

  /** Puts an error handler in place of the steps that are left, all but the after filters. */
  #recover(
    error: unknown,
    handlers: readonly Callback[],
    phase?: Step["phase"],
  ): void {
    const { peer } = this;
    if (error === HALT || isDeparture(peer.link, error)) {
      return this.#skipToAfter();
    }
    if (handlers === NOBODY) {
      peer.close("error", error);
      return this.#skipToAfter();
    }
    const [handler, ...others] = handlers;
    if (error === PASS) error = new TypeError(PASS.message);
    const fatal = error instanceof ProtocolError;
    // With no route, it is a feed or a greeting, which may be what checks the client.
    if (fatal || this.#routing.route === undefined) {
      peer.close(fatal ? "protocol" : "error", error);
    }
    const step = answerStep(
      (c) => handler ? handler(error, c) : this.#defaultReply(error),
      handlers.length > 0 ? others : NOBODY,
    );
    // The client would take a second reply for that to its next request.
    const answered = phase === "after" && peer.midReply && !fatal;
    this.#skipToAfter(answered ? { ...step, phase } : step);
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
