import type { Config } from "./_config.ts";
import type { Pending } from "./_pending.ts";
import { type Request, requestError } from "./_request.ts";

/** The requests that one connection has yet to answer, and which frame is whose. */
export class InFlight<In, Out> {
  readonly #config: Config<In, Out>;
  readonly #pending: Pending<In, Out>;
  readonly #byId = new Map<unknown, Request<In>>();
  /** Keyed by a serial number, of which `#oldest` is the first. */
  readonly #inOrder = new Map<unknown, Request<In>>();
  #oldest = 0;

  constructor(config: Config<In, Out>, pending: Pending<In, Out>) {
    this.#config = config;
    this.#pending = pending;
  }

  get size(): number {
    return this.#inOrder.size + this.#byId.size;
  }

  /** Throws if a reply to `request` could not be told from another. */
  checkId({ id }: Request<In>): void {
    if (id === undefined || !this.#byId.has(id)) return;
    throw new TypeError(
      `Cannot send the request: expected an id that awaits no reply, received ${
        Deno.inspect(id)
      }`,
    );
  }

  add(request: Request<In>): void {
    if (request.id !== undefined) this.#byId.set(request.id, request);
    else this.#inOrder.set(this.#oldest + this.#inOrder.size, request);
  }

  /** Gives a frame of `size` bytes to its request, or returns false if it has none. */
  answer(frame: In, size: number): boolean {
    if (this.#config.isPush?.(frame)) return false;
    const id = this.#config.replyId?.(frame) ?? undefined;
    const request = id === undefined
      ? this.#inOrder.get(this.#oldest)
      : this.#byId.get(id);
    if (request === undefined) return false;
    const { until } = request;
    if (until) {
      this.#collect(request, frame, size);
      if (!until(frame)) return true;
    }
    if (id === undefined) this.#inOrder.delete(this.#oldest++);
    else this.#byId.delete(id);
    this.#pending.resolve(request, until ? request.partial?.frames : frame);
    return true;
  }

  /** Rejects what has timed out, and returns the next deadline. One that has passed is a late reply's. */
  expire(now: number): number {
    let next = Infinity;
    let behind = false;
    for (const request of this.#inOrder.values()) {
      this.#pending.expire(request, now);
      // The peer cannot answer before it is done with one that still has time.
      if (behind && request.deadline <= now) {
        request.deadline = now + this.#config.lateTimeout;
      }
      behind ||= !request.settled;
      next = Math.min(next, request.deadline);
    }
    for (const request of this.#byId.values()) {
      this.#pending.expire(request, now);
      next = Math.min(next, request.deadline);
    }
    return next;
  }

  /** Rejects them all. They share the error, which costs more than a request. */
  fail(error: unknown): void {
    for (const requests of [this.#inOrder, this.#byId]) {
      for (const request of requests.values()) {
        this.#pending.reject(request, error);
      }
      requests.clear();
    }
  }

  #collect(request: Request<In>, frame: In, size: number): void {
    if (request.settled) return;
    const { maxReplyFrames, maxInbound } = this.#config;
    const partial = request.partial ??= { frames: [], size: 0 };
    partial.size += size;
    const count = partial.frames.push(frame);
    if (count <= maxReplyFrames && partial.size <= maxInbound) return;
    const why = count > maxReplyFrames
      ? `maxReplyFrames is ${maxReplyFrames}, received more`
      : `maxInbound is ${maxInbound} bytes, received a longer reply`;
    this.#pending.reject(request, requestError("overflow", true, why));
  }
}
