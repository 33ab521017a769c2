import type { CloseReason } from "../../reactor/close_reason.ts";
import { Connection } from "../../reactor/connection/connection.ts";
import type { FrameInput, Framer } from "../../reactor/framers/framer.ts";
import { ProtocolError } from "../protocol_error.ts";
import { ClientState, type ServerContext } from "./_client_state.ts";
import { oneLine } from "./_line_format.ts";
import { Request } from "./_request.ts";
import { RequestFramer } from "./_request_framer.ts";
import type { Service } from "./_service.ts";

/** The first frame, so that the greeting is a request in flight as any other. */
const GREETING = Symbol("greeting");

/** What a framer threw, on its way to the error handler in place of a frame. */
class Refusal {
  readonly error: ProtocolError;

  constructor(cause: unknown) {
    this.error = cause instanceof ProtocolError
      ? cause
      : new ProtocolError("bad request", { cause });
  }
}

function lineIn(frame: unknown): unknown {
  return typeof frame === "string"
    ? frame
    : (frame as { line?: unknown } | null | undefined)?.line;
}

function isBlank(line: unknown): boolean {
  return typeof line === "string" && /^[ \t]*$/.test(oneLine(line));
}

/** The line that the patterns see of a frame from the app's own framer. */
function lineOf(frame: unknown): string {
  const line = lineIn(frame);
  if (typeof line === "string") return oneLine(line);
  throw new TypeError(
    `Cannot route a frame: expected a string or an object with a line, received ${
      Deno.inspect(frame, { depth: 0 })
    }`,
  );
}

/** What a codec's frame is routed by: its type, or else its text. */
function keyOf(frame: unknown): string {
  const key = (frame as { type?: unknown } | null)?.type ?? lineIn(frame);
  return typeof key === "string"
    ? key
    : typeof key === "number"
    ? `${key}`
    : "";
}

/** The connection of an app's client. It turns frames into requests. */
export class AppConnection extends Connection {
  readonly #service: Service;
  readonly #server: ServerContext;
  #client: ClientState | undefined;
  #frames: { next: Framer<unknown> } | undefined;

  constructor(service: Service, server: ServerContext) {
    super();
    this.#service = service;
    this.#server = server;
    this.setFrameHandler(
      (input) => this.#nextFrame(input),
      (frame) => this.#serve(frame),
    );
  }

  /** Unlike a push, what an app sends past its context keeps the client from being idle. */
  override sendData(data: string | Uint8Array): boolean {
    this.#client?.restartIdleTime();
    return super.sendData(data);
  }

  override async unbind(reason: CloseReason): Promise<void> {
    const client = this.#client;
    const service = this.#service;
    if (client === undefined) return;
    service.delete(client);
    client.cancelFeeds();
    // With a codec, this is the only word of why a frame was refused.
    const cause = service.settings.codec &&
      (this.error as Error | undefined)?.cause;
    client.log("closed:", cause ? `${reason} (${cause})` : reason);
    for (const hook of service.app.onClose) {
      try {
        const result = hook(new Request(service, client).context, reason);
        if (service.awaits(result)) await result;
      } catch (error) {
        // Reported as the error of a hook is, and the next one still runs.
        this.keepOpenUntil(Promise.reject(error));
      }
    }
  }

  /** Blank lines are no frames, so they do not keep an idle client connected. */
  #nextFrame(input: FrameInput): unknown {
    const frames = this.#frames;
    if (frames === undefined) return GREETING;
    try {
      for (;;) {
        const frame = frames.next(input);
        if (typeof frame === "string" && frame.charCodeAt(0) > 32) return frame;
        if (this.#service.settings.codec) return frame;
        if (!isBlank(lineIn(frame))) return frame;
      }
    } catch (error) {
      return new Refusal(error);
    }
  }

  #serve(frame: unknown): unknown {
    const service = this.#service;
    const client = this.#client;
    if (client === undefined) return this.#greet();
    if (frame instanceof Refusal) {
      return new Request(service, client).refuse(frame.error);
    }
    const { codec, config } = service.settings;
    const line = codec
      ? keyOf(frame)
      : service.framer === undefined
      ? frame as string
      : lineOf(frame);
    if (config.debug) client.log("<", codec ? frame : line);
    return new Request(service, client, line, frame).serve();
  }

  #greet(): unknown {
    const service = this.#service;
    const client = new ClientState(this, this.#server, service.newSession());
    const own = service.settings.codec?.framer() ?? service.framer?.();
    this.#frames = own
      ? { next: own }
      : new RequestFramer(service.settings.lines, client);
    service.add(this.#client = client);
    client.log("connected", "");
    if (service.app.lastWord) {
      this.setLastWord((reason) =>
        new Request(service, client).sayLast(service.app.lastWord!, reason)
      );
    }
    const { onConnect } = service.app.table;
    return onConnect.length === 0
      ? undefined
      : new Request(service, client).greet(onConnect);
  }
}
