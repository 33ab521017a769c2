import { nextTurn } from "../../internal/next_turn.ts";
import type { Connection } from "../connection/connection.ts";
import type { Hooks } from "../connection/handler.ts";
import type { Encoder } from "../framers/encoder.ts";
import type { Framer } from "../framers/framer.ts";
import type { ReadOptions } from "../options.ts";
import type { Config } from "./_config.ts";
import { InFlight } from "./_in_flight.ts";
import type { CallOptions, Pending } from "./_pending.ts";
import type { Pushes } from "./_pushes.ts";
import { type Request, requestError } from "./_request.ts";
import type { ClientSession, RequestOptions } from "./client.ts";

/** Begins a connection with these hooks. */
export type Dial = (hooks: Hooks) => Connection;

/** What the sessions of one client share. */
export interface Shared<In, Out> {
  readonly config: Config<In, Out>;
  readonly pending: Pending<In, Out>;
  readonly pushes: Pushes<In>;
}

/** One connection of a client, from its dial to its end. */
export class Session<In, Out> implements ClientSession<In, Out> {
  readonly connection: Connection;
  readonly #shared: Shared<In, Out>;
  readonly #inFlight: InFlight<In, Out>;
  readonly #framer: Framer<In>;
  readonly #opened = new AbortController();
  #listening = false;
  #ready = false;
  #peerEnded = false;
  #failure: { error: unknown } | undefined;
  /** The bytes of the frame that is being read. */
  #size = 0;

  constructor(dial: Dial, shared: Shared<In, Out>) {
    this.#shared = shared;
    this.#inFlight = new InFlight(shared.config, shared.pending);
    this.#framer = shared.config.codec.framer();
    this.connection = dial({
      receiveEnd: () => this.#receiveEnd(),
      unbind: () => this.cut(this.error),
    });
    this.#deliver();
  }

  /** Why the connection has ended. */
  get error(): unknown {
    if (this.#failure) return this.#failure.error;
    return this.connection.error ?? closedBy("this side");
  }

  /** Whether `onOpen` has succeeded. */
  get ready(): boolean {
    return this.#ready;
  }

  /** How many replies are due. */
  get size(): number {
    return this.#inFlight.size;
  }

  request<Reply>(message: Out, options?: CallOptions<In>): Promise<Reply> {
    return this.#shared.pending.call(message, options, true, this.#submit);
  }

  send(message: Out, options?: RequestOptions): Promise<void> {
    return this.#shared.pending.call(message, options, false, this.#submit);
  }

  async read({ timeout, signal }: ReadOptions = {}): Promise<In> {
    const { signal: opened } = this.#opened;
    const frame = await this.connection.read(this.#framer, {
      timeout,
      signal: signal ? AbortSignal.any([signal, opened]) : opened,
    });
    if (frame !== undefined) return frame;
    throw this.connection.canSend() ? closedBy("the peer") : this.error;
  }

  /** Lets frames in that nobody has asked for, and resolves when those that have arrived are in. */
  async listen(): Promise<void> {
    this.#listening = true;
    // Or it would take a reply, and each request would get the next one's.
    this.#opened.abort(new TypeError("Cannot read a frame: onOpen has ended"));
    this.#deliver();
    await undefined;
    if (this.#peerEnded) this.#receiveEnd();
  }

  markReady(): void {
    this.#ready = true;
  }

  /** Sends, and says whether there is room for more. If it throws, nothing was sent. */
  write<T>(request: Request<In>, encoder: Encoder<T>, message: T): boolean {
    const { connection } = this;
    this.#inFlight.checkId(request);
    const room = connection.sendEncoded(encoder, message);
    if (!room && !connection.canSend()) {
      throw requestError("lost", false, "the connection has ended", this.error);
    }
    if (request.expectsReply) {
      request.sent = true;
      // What the codec has skipped meanwhile is no part of this reply.
      if (this.size === 0) this.#size = 0;
      this.#inFlight.add(request);
      this.#shared.pushes.wake();
    } else this.#shared.pending.resolve(request);
    return room;
  }

  /** Acts on the deadlines that have passed, and returns the next. */
  expire(now: number): number {
    const next = this.#inFlight.expire(now);
    if (next > now) return next;
    this.cut(
      new Deno.errors.TimedOut(
        `Cannot keep the connection: lateTimeout is ${this.#shared.config.lateTimeout} ms, and a request that was given up is still unanswered`,
      ),
    );
    return Infinity;
  }

  /** Closes at once for `error`, and rejects the requests that were sent. */
  cut(error: unknown, code: "lost" | "stopped" = "lost"): void {
    if (this.#failure) return;
    this.#failure = { error };
    this.connection.closeConnection();
    this.#shared.pushes.wake();
    if (this.size === 0) return;
    const why = "the connection ended before the reply";
    this.#inFlight.fail(requestError(code, true, why, error));
  }

  readonly #submit = (request: Request<In>, message: Out): void => {
    this.#shared.pending.checkRoom(this.size);
    this.write(request, this.#shared.config.codec, message);
    if (!this.#listening) this.#deliver();
  };

  /** What is still unwritten can get no reply. */
  #receiveEnd(): void {
    this.#peerEnded = true;
    const cut = () => this.cut(closedBy("the peer"));
    // `onOpen` reads a frame at a time, and the last may say why the peer has left.
    if (this.#listening || this.size > 0) cut();
    else nextTurn().then(cut);
  }

  /** Also has the input looked at again. */
  #deliver(): void {
    this.connection.setFrameHandler(this.#nextFrame, this.#receive);
  }

  readonly #nextFrame: Framer<In> = (input) => {
    // `onOpen` may yet read these bytes raw, or start TLS, and then what came
    // in the clear must not pass for encrypted.
    if (!this.#listening && this.size === 0) return undefined;
    const { length } = input;
    try {
      const frame = this.#framer(input);
      this.#size += length - input.length;
      return frame;
    } catch (error) {
      return void this.cut(error);
    }
  };

  readonly #receive = (frame: In): Promise<void> | undefined => {
    const size = this.#size;
    this.#size = 0;
    try {
      if (this.#inFlight.answer(frame, size)) return undefined;
    } catch (error) {
      // Nobody knows any more which reply is whose.
      return void this.cut(error);
    }
    return this.#shared.pushes.add(frame, size, this.#mayWait);
  };

  readonly #mayWait = (): boolean => this.size === 0 && !this.#failure;
}

function closedBy(who: string): Error {
  return new Deno.errors.UnexpectedEof(`The connection was closed by ${who}`);
}
