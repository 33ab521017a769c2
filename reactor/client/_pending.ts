import { checkTimeout } from "../../internal/validate.ts";
import type { Clock } from "../../signal/clock.ts";
import { type Expiring, Sweep } from "../runtime/_timeout_sweep.ts";
import type { Config } from "./_config.ts";
import { type Request, requestError } from "./_request.ts";
import type { RequestOptions } from "./client.ts";

export type CallOptions<In> = RequestOptions & { until?(frame: In): boolean };

/** Whoever keeps the requests. */
export interface Keeper<In> extends Expiring {
  /** A request has been rejected. */
  onRejected(request: Request<In>): void;
  /** No caller waits any more. */
  onIdle(): void;
}

/** The callers who wait: one timer serves all their timeouts, and one listener each signal. */
export class Pending<In, Out> {
  readonly #clock: Clock;
  readonly #config: Config<In, Out>;
  readonly #keeper: Keeper<In>;
  readonly #sweep: Sweep;
  // Adding a listener takes time for each one that the signal already has.
  readonly #bySignal = new Map<AbortSignal, Set<Request<In>>>();
  #count = 0;

  constructor(clock: Clock, config: Config<In, Out>, keeper: Keeper<In>) {
    this.#clock = clock;
    this.#config = config;
    this.#keeper = keeper;
    this.#sweep = new Sweep(clock, new Set([keeper]));
  }

  get idle(): boolean {
    return this.#count === 0;
  }

  /** Makes a request and gives it to `submit`. Whatever throws fails this one alone. */
  call<Reply>(
    message: Out,
    options: CallOptions<In> | undefined,
    expectsReply: boolean,
    submit: (request: Request<In>, message: Out) => void,
  ): Promise<Reply> {
    return new Promise<unknown>((resolve, reject) => {
      const config = this.#config;
      const signal = options?.signal;
      const timeout = options?.timeout === undefined
        ? config.timeout
        : checkTimeout("send the request", "timeout", options.timeout);
      signal?.throwIfAborted();
      const request: Request<In> = {
        resolve,
        reject,
        expectsReply,
        id: expectsReply ? config.requestId?.(message) ?? undefined : undefined,
        until: options?.until,
        signal,
        timeout,
        deadline: this.#clock.monotonic() + timeout,
        sent: false,
        settled: false,
        partial: undefined,
      };
      if (signal) this.#listen(signal, request);
      this.#count++;
      try {
        submit(request, message);
        this.#sweep.watch(request.deadline);
      } catch (error) {
        this.reject(request, error);
      }
    }) as Promise<Reply>;
  }

  /** Throws if `count` requests leave no room for another. */
  checkRoom(count: number): void {
    const { maxPending } = this.#config;
    if (count < maxPending) return;
    throw requestError("overflow", false, `maxPending is ${maxPending}`);
  }

  resolve(request: Request<In>, reply?: In | In[]): void {
    if (request.settled) return;
    request.resolve(reply);
    this.#settle(request);
  }

  /** If it was sent, it keeps its place, so that its reply reaches nobody else. */
  reject(request: Request<In>, error: unknown): void {
    if (request.settled) return;
    request.reject(error);
    request.partial = undefined;
    if (request.sent) {
      // An abort takes none of the peer's time away.
      request.deadline = Math.max(request.deadline, this.#clock.monotonic()) +
        this.#config.lateTimeout;
      this.#sweep.watch(request.deadline);
    }
    this.#keeper.onRejected(request);
    this.#settle(request);
  }

  /** Rejects `request` if its time is up. */
  expire(request: Request<In>, now: number, cause?: unknown): void {
    if (request.settled || request.deadline > now) return;
    const why = `timed out after ${request.timeout} ms`;
    this.reject(request, requestError("timeout", request.sent, why, cause));
  }

  close(): void {
    this.#sweep.cancel();
  }

  #listen(signal: AbortSignal, request: Request<In>): void {
    const requests = this.#bySignal.get(signal);
    if (requests) return void requests.add(request);
    signal.addEventListener("abort", this.#abort);
    this.#bySignal.set(signal, new Set([request]));
  }

  readonly #abort = (event: Event): void => {
    const signal = event.target as AbortSignal;
    for (const request of this.#bySignal.get(signal) ?? []) {
      this.reject(request, signal.reason);
    }
  };

  #settle(request: Request<In>): void {
    const { signal } = request;
    request.settled = true;
    if (signal) {
      const requests = this.#bySignal.get(signal)!;
      requests.delete(request);
      if (requests.size === 0) {
        this.#bySignal.delete(signal);
        signal.removeEventListener("abort", this.#abort);
      }
    }
    if (--this.#count === 0) this.#keeper.onIdle();
  }
}
