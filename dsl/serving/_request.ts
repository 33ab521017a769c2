import { Channel } from "../../reactor/channel.ts";
import { isSignal } from "../../signal/running/updates.ts";
import type { Callback } from "../_definition.ts";
import type { BroadcastOptions } from "../context.ts";
import type { Params } from "../params.ts";
import { ProtocolError } from "../protocol_error.ts";
import { checkCondition, RouteSearch } from "../routing/_route_search.ts";
import { answerStep, type Step } from "../routing/_table.ts";
import type { ClientState } from "./_client_state.ts";
import { closeReasonOf, defaultReply, isDeparture } from "./_failures.ts";
import { sendReplies, startFeed } from "./_feeds.ts";
import { ENDED, Layer } from "./_layer.ts";
import {
  HALT,
  PASS,
  type RequestContext,
  type RequestView,
} from "./_request_context.ts";
import type { CompiledApp, Service } from "./_service.ts";

/**
 * The end of a request that has had to wait, for the connection to wait for. A
 * real promise would add a quarter to the cost of an async handler.
 */
type Waiting = { then(onEnd: () => void): void } | undefined;

const NO_STEPS: readonly Step[] = [];
/** Who hears if the default error handler fails, as it does with a logger that throws. */
const NOBODY: readonly Callback[] = [];

/** Another kind of thenable might call back before the caller has heard of the wait. */
function promiseOf(work: PromiseLike<unknown>): Promise<unknown> {
  return work instanceof Promise ? work : Promise.resolve(work);
}

/**
 * Takes one request through its filters and its handler. It runs until a step
 * returns a promise, so a request with none costs no promise.
 */
export class Request implements RequestView {
  readonly client: ClientState;
  readonly frame: unknown;
  readonly #service: Service;
  readonly #app: CompiledApp;
  readonly #routing: RouteSearch;
  #context: RequestContext;
  #steps = NO_STEPS;
  #next = 0;
  /** Filters that have run, and do not run again if the handler passes. */
  #done = NO_STEPS;
  #onEnd: (() => void) | undefined;
  /** The innermost middleware that has been called, and has not ended. */
  #layer: Layer | undefined;
  /** How many times middleware has given up on the steps within it. */
  #cuts = 0;
  #error: unknown;
  #restoreParams: (() => void) | undefined;

  constructor(
    service: Service,
    client: ClientState,
    line = "",
    frame?: unknown,
  ) {
    this.#service = service;
    this.#app = service.app;
    this.#routing = new RouteSearch(line);
    this.client = client;
    this.frame = frame;
    this.#context = this.#newContext();
  }

  get context(): RequestContext {
    return this.#context;
  }

  get line(): string {
    return this.#routing.line;
  }

  get params(): Params {
    return this.#routing.params;
  }

  get route(): string | undefined {
    return this.#routing.route?.label;
  }

  get error(): unknown {
    return this.#error;
  }

  /** Answers the request. */
  serve(): Waiting {
    this.client.beginRequest(this.#context);
    this.#route();
    return this.#advance();
  }

  /** Runs the hooks for a new connection, up to one that closes it. */
  greet(hooks: readonly Step[]): Waiting {
    this.client.beginRequest(this.#context);
    this.#steps = hooks.map(({ callback, onError }) =>
      answerStep((c) => this.client.closing ? undefined : callback(c), onError)
    );
    return this.#advance();
  }

  /** Tells the client of an error that belongs to no request, and closes. */
  refuse(error: unknown, onError = this.#onError): Waiting {
    this.client.beginRequest(this.#context);
    this.#recover(error, onError);
    return this.#advance();
  }

  /** Sends the last word, for which a request that waits for its body has to make way. */
  sayLast(say: Callback, reason: string): void {
    const { client } = this;
    client.interrupt(this.#context);
    try {
      const word = say(this.#context, reason);
      if (word instanceof Promise) {
        word.catch(() => {});
        throw new TypeError(
          "Cannot say the last word: expected a message, received a promise",
        );
      }
      this.#reply(word);
    } catch (error) {
      if (error !== HALT) throw error;
    } finally {
      // Once the close has begun, so that a `c.close` does not change its reason.
      queueMicrotask(() => client.endRequest());
    }
  }

  feed(source: AsyncIterable<unknown>): () => void {
    const { client, client: { connection } } = this;
    return startFeed(client, source, async (error) => {
      while (client.requestEnd) await client.requestEnd;
      // Left open, the client would take the error for its next reply.
      new Request(this.#service, client, this.line, this.frame)
        .refuse(error, this.#onError);
      // An error handler that is still at work is the last request in flight.
      const end = client.requestEnd;
      if (end === undefined) return;
      client.close("error", error);
      connection.setFrameHandler(() => "", () => end);
    });
  }

  then(onEnd: () => void): void {
    this.#onEnd = onEnd;
  }

  broadcast(message: unknown, options?: BroadcastOptions<unknown>): void {
    this.#service.broadcast(message, options, this.client);
  }

  get #onError(): readonly Callback[] {
    return (this.#routing.route ?? this.#app.table.notFound).onError;
  }

  #newContext(): RequestContext {
    const context = new this.#app.Context(this);
    this.#app.onContext?.(context);
    return context;
  }

  #route(): void {
    this.#next = 0;
    try {
      this.#steps =
        this.#routing.findRoute(this.#app.table, this.#context).steps;
    } catch (error) {
      // With the middleware and the after filters that every request has.
      const fail = answerStep(() => {
        throw error;
      }, this.#onError);
      this.#steps = this.#app.table.notFound.steps
        .filter(({ phase }) => phase !== "before")
        .map((step) => step.phase === "answer" ? fail : step);
    }
  }

  #advance(): Waiting {
    while (this.#next < this.#steps.length) {
      const step = this.#steps[this.#next++];
      try {
        if (step.phase !== "answer") {
          if (!this.#applies(step)) continue;
          if (step.phase === "use") return this.#wrap(step);
        }
        const waiting = this.#settle(step, step.callback(this.#context));
        if (waiting !== undefined) return waiting;
      } catch (error) {
        this.#fail(step, error);
      }
    }
    if (this.#layer !== undefined) return void this.#layer.endInner();
    this.client.endRequest();
    this.#onEnd?.();
    return undefined;
  }

  /** Calls middleware, whose `next` runs the steps that are left. */
  #wrap(step: Step): Waiting {
    const layer = this.#layer = new Layer(step, this.#layer);
    this.#leaveFilter();
    let result;
    try {
      result = step.callback(this.#context, () => this.#enter(layer));
    } catch (error) {
      return this.#leave(layer, error, true);
    }
    if (result === ENDED || !this.#service.awaits(result)) {
      return this.#leave(layer, result, false);
    }
    promiseOf(result).then(
      (value) => void this.#leave(layer, value, false),
      (error) => void this.#leave(layer, error, true),
    );
    return this;
  }

  #enter(layer: Layer): Promise<void> {
    if (layer.abandoned) return ENDED;
    layer.enter();
    if (this.client.closing) this.#skipToAfter();
    this.#advance();
    return layer.inner;
  }

  #leave(layer: Layer, result: unknown, failed: boolean): Waiting {
    if (layer.abandoned) return void (failed && this.#failLate(result));
    // It did not wait for `next`, but the next request has to.
    if (layer.within && !failed) return this.#leaveLater(layer, result);
    if (layer.within) this.#cutShort(layer, result);
    const entered = layer.leave();
    const { onError } = layer.step;
    this.#layer = layer.outer;
    if (failed) this.#recover(result, onError, entered ? "after" : "use");
    else if (!entered) this.#answerWith(result, onError);
    return this.#advance();
  }

  #leaveLater(layer: Layer, result: unknown): Waiting {
    layer.inner.then(() => void this.#leave(layer, result, false));
    return this;
  }

  /** What is at work within `layer` cannot be stopped, so no other request may follow. */
  #cutShort(layer: Layer, error: unknown): void {
    this.#cuts++;
    this.#leaveFilter();
    for (let open = this.#layer!; open !== layer; open = open.outer!) {
      open.abandon();
    }
    layer.endInner();
    // The old context stays with what was given up on, and can send no more.
    const added = Object.getOwnPropertyDescriptors(this.#context);
    this.#context = Object.defineProperties(this.#newContext(), added);
    this.client.interrupt(this.#context);
    if (error === HALT) this.client.cut();
    else this.client.cut(closeReasonOf(error), error);
  }

  /** Hears of an error in a step that was given up on. */
  #failLate(error: unknown): void {
    const { connection } = this.client;
    if (error === HALT || isDeparture(connection, error)) return;
    // It is reported as the error of a hook is.
    connection.keepOpenUntil(Promise.reject(error));
  }

  #answerWith(result: unknown, onError: readonly Callback[]): void {
    this.#skipToAfter(answerStep(() => result, onError));
  }

  #applies(filter: Step): boolean {
    if (this.#done !== NO_STEPS && this.#done.includes(filter)) return false;
    if (
      filter.matcher !== undefined &&
      !(this.#restoreParams = this.#routing.overlay(filter.matcher))
    ) return false;
    if (filter.when === undefined) return true;
    if (checkCondition(filter.when(this.#context))) {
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

  /** Acts on what a step returned. */
  #settle(step: Step, result: unknown): Waiting {
    const { client } = this;
    if (typeof result === "string" && step.phase === "answer") {
      client.answer(result);
    } else if (this.#service.awaits(result)) return this.#wait(step, result);
    else if (step.phase !== "answer") {
      this.#leaveFilter();
      if (step.phase === "before" && client.closing) {
        this.#skipToAfter();
      }
    } else if (
      typeof result === "object" && result !== null &&
      Symbol.asyncIterator in result
    ) {
      const items = result as AsyncIterable<unknown>;
      if (items instanceof Channel || isSignal(items)) this.feed(items);
      else return this.#wait(step, sendReplies(client, this.#context, items));
    } else this.#reply(result);
    return undefined;
  }

  /** Sends what a function returned, if that is a message. */
  #reply(result: unknown): void {
    const { client } = this;
    if (client.settings.codec || typeof result === "string") {
      if (result !== undefined && !(result instanceof Promise)) {
        client.answer(result);
      }
    } else if (result instanceof Uint8Array) client.send(result);
  }

  #wait(step: Step, work: PromiseLike<unknown>): Waiting {
    const cuts = this.#cuts;
    const fail = (error: unknown): void => {
      if (cuts !== this.#cuts) return this.#failLate(error);
      this.#fail(step, error);
      this.#advance();
    };
    promiseOf(work).then((result) => {
      if (cuts !== this.#cuts) return;
      try {
        if (this.#settle(step, result)) return;
      } catch (error) {
        return fail(error);
      }
      this.#advance();
    }, fail);
    return this;
  }

  #fail(step: Step, error: unknown): void {
    this.#leaveFilter();
    const { route } = this.#routing;
    const passes = error === PASS && step.phase === "answer" &&
      route !== this.#app.table.notFound && route?.steps.includes(step);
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
    const { client } = this;
    if (error === HALT) return this.#skipToAfter();
    this.#error ??= error;
    if (isDeparture(client.connection, error)) {
      // Requests that were read before a reset still run, but none after one that
      // was cut short: it may have been a check, or have had a body to read.
      client.close(
        error instanceof ProtocolError ? "protocol" : undefined,
        error,
      );
      return this.#skipToAfter();
    }
    if (handlers === NOBODY) {
      client.close("error", error);
      return this.#skipToAfter();
    }
    const [handler, ...others] = handlers;
    if (error === PASS) error = new TypeError(PASS.message);
    const fatal = error instanceof ProtocolError;
    // With no route, it is a feed or a greeting, which may be what checks the client.
    if (fatal || this.#routing.route === undefined) {
      client.close(closeReasonOf(error), error);
    }
    const step = answerStep(
      (c) =>
        handler ? handler(error, c) : defaultReply(client, this.line, error),
      handlers.length > 0 ? others : NOBODY,
    );
    // The client would take a second reply for that to its next request.
    const answered = phase === "after" && client.midReply && !fatal;
    if (answered) return this.#skipToAfter({ ...step, phase });
    if (!client.settings.codec) return this.#skipToAfter(step);
    // With no reply at all, it would take the next one for this one.
    const check = answerStep(() => {
      if (!client.midReply) client.close("error", error);
    }, NOBODY);
    this.#skipToAfter(step, { ...check, phase: "after" });
  }
}
