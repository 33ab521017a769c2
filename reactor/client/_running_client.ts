import type { ConnectionOpener } from "../connection/_connection_opener.ts";
import { encode } from "../framers/encode.ts";
import type { Encoder } from "../framers/encoder.ts";
import type { AbortOptions, StopOptions } from "../options.ts";
import { Grace, graceOf } from "../runtime/_grace.ts";
import type { Runtime, Stoppable } from "../runtime/_shared_runtime.ts";
import { type Config, configOf } from "./_config.ts";
import { Connector } from "./_connector.ts";
import { dialsOf } from "./_dials.ts";
import { type CallOptions, Pending } from "./_pending.ts";
import { Pushes } from "./_pushes.ts";
import { type Request, requestError } from "./_request.ts";
import type { Client, RequestOptions } from "./client.ts";
import type { ClientOptions } from "./options.ts";

const STOPPED = "the client has stopped";
const raw: Encoder<Uint8Array> = {
  encode: (bytes, output) => output.put(bytes),
};

/** The object behind the `Client` interface. It keeps the requests that are not yet sent. */
export class RunningClient<In, Out> implements Client<In, Out> {
  readonly #config: Config<In, Out>;
  readonly #pending: Pending<In, Out>;
  readonly #pushes: Pushes<In>;
  readonly #connector: Connector<In, Out>;
  readonly #grace: Grace;
  readonly #life: Stoppable & { closed: Promise<void> };
  readonly #redial = new AbortController();
  /** Encoded already, since the caller may change a message after the call. */
  readonly #waiting = new Map<Request<In>, Uint8Array>();
  #waitingSize = 0;
  /** Whether the session is ready and its output is not backed up. */
  #flowing = false;
  #stopping = false;

  constructor(
    runtime: Runtime,
    opener: ConnectionOpener,
    reactorStop: AbortSignal,
    options: ClientOptions<In, Out>,
  ) {
    const config = this.#config = configOf(options);
    const pushes = this.#pushes = new Pushes<In>(
      config.maxPushes,
      runtime.report,
    );
    const pending = this.#pending = new Pending(runtime.clock, config, {
      expire: (now) => this.#expire(now),
      onRejected: (request) => this.#forget(request),
      onIdle: () => this.#closeIfDone(),
    });
    this.#grace = new Grace(runtime.clock);
    this.#connector = new Connector(
      runtime,
      { config, pending, pushes },
      dialsOf(runtime, opener, options),
    );
    const stopping = AbortSignal.any([this.#redial.signal, reactorStop]);
    this.#life = {
      closed: this.#connector.run(stopping, () => this.#flush())
        .then(() => this.#end(), (error) => this.#end(error))
        .then(() => void runtime.clients.delete(this.#life)),
      stop: () => this.#beginStop(),
      close: () => this.#cut(),
    };
    runtime.clients.add(this.#life);
  }

  request<Reply>(message: Out, options?: CallOptions<In>): Promise<Reply> {
    return this.#pending.call(message, options, true, this.#submit);
  }

  send(message: Out, options?: RequestOptions): Promise<void> {
    return this.#pending.call(message, options, false, this.#submit);
  }

  pushes({ signal }: AbortOptions = {}): AsyncIterableIterator<In, undefined> {
    return this.#pushes.iterate(signal);
  }

  stop(options: StopOptions = {}): Promise<void> {
    this.#grace.limit(graceOf(options));
    this.#grace.finish([this.#life]);
    return this.#life.closed;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  readonly #submit = (request: Request<In>, message: Out): void => {
    const { session } = this.#connector;
    const { codec, maxOutbound } = this.#config;
    if (this.#stopping) {
      throw requestError("stopped", false, STOPPED, this.#connector.error);
    }
    this.#pending.checkRoom(this.#waiting.size + session.size);
    if (this.#flowing && session.ready && session.connection.canSend()) {
      if (!session.write(request, codec, message)) this.#awaitRoom();
    } else if (this.#waitingSize > maxOutbound) {
      const why = `maxOutbound is ${maxOutbound} bytes, and more are waiting`;
      throw requestError("overflow", false, why, this.#connector.error);
    } else {
      const bytes = encode(codec, message);
      this.#waiting.set(request, bytes);
      this.#waitingSize += bytes.length;
    }
  };

  /** Sends what waits, as far as there is room. */
  #flush(): void {
    const { session } = this.#connector;
    if (!session.ready || !session.connection.canSend()) return;
    for (const [request, bytes] of this.#waiting) {
      if (!session.connection.canSend()) return;
      this.#forget(request);
      try {
        if (!session.write(request, raw, bytes)) return this.#awaitRoom();
      } catch (error) {
        this.#pending.reject(request, error);
      }
    }
    this.#flowing = true;
  }

  #awaitRoom(): void {
    this.#flowing = false;
    this.#connector.session.connection.drain().then(() => this.#flush());
  }

  #forget(request: Request<In>): void {
    this.#waitingSize -= this.#waiting.get(request)?.length ?? 0;
    this.#waiting.delete(request);
  }

  #expire(now: number): number {
    const { session, error } = this.#connector;
    let next = session.expire(now);
    for (const request of this.#waiting.keys()) {
      this.#pending.expire(request, now, error);
      if (!request.settled) next = Math.min(next, request.deadline);
    }
    // This visits every request, so the more there are, the longer it rests.
    const rest = Math.floor((this.#waiting.size + session.size) / 1000);
    return Math.max(next, now + rest);
  }

  #beginStop(): void {
    this.#stopping = true;
    this.#redial.abort();
    this.#closeIfDone();
  }

  #closeIfDone(): void {
    if (!this.#stopping) return;
    const { session } = this.#connector;
    if (!session.ready) {
      if (this.#waiting.size === 0) this.#cut();
    } else if (this.#pending.idle) {
      session.connection.closeConnectionAfterWriting();
    }
  }

  #cut(): void {
    const error = new Deno.errors.Interrupted("The client has stopped");
    this.#connector.session.cut(error, "stopped");
  }

  #end(fatal?: unknown): void {
    this.#stopping = true;
    const error = requestError(
      "stopped",
      false,
      STOPPED,
      this.#connector.error,
    );
    for (const request of this.#waiting.keys()) {
      this.#pending.reject(request, error);
    }
    this.#pushes.end(fatal);
    this.#pending.close();
    this.#grace.end();
  }
}
