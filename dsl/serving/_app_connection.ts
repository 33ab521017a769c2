import type { CloseReason } from "../../reactor/close_reason.ts";
import { bindings, Connection } from "../../reactor/connection/connection.ts";
import type { FrameInput, Framer } from "../../reactor/framers/framer.ts";
import { plainLine } from "../../reactor/framers/_input_buffer.ts";
import type { Receiver } from "../../reactor/socket/_frame_reader.ts";
import type { Expiring } from "../../reactor/runtime/_timeout_sweep.ts";
import { ProtocolError } from "../protocol_error.ts";
import { Exchange } from "./_request.ts";
import { cancelFeeds } from "./_feeds.ts";
import { Peer } from "./_client.ts";
import { oneLine } from "./_line_codec.ts";
import { RequestLines } from "./_request_framer.ts";
import type { Service } from "./_service.ts";

/** What a framer threw, on its way to the error handler in place of a frame. */
class Refusal {
  readonly error: ProtocolError;

  constructor(cause: unknown) {
    this.error = cause instanceof ProtocolError
      ? cause
      : new ProtocolError("bad request", { cause });
  }
}

/** Turns one client's input into requests, and closes the client that sends none. */
class Conversation implements Receiver, Expiring {
  readonly #service: Service;
  readonly #peer: Peer;
  /** Made when the first line comes that is not plain, unless the app has a framer. */
  #frames: { next: Framer<unknown> } | undefined;
  /** Whether the wait for the client has yet to begin anew. It does once for a batch of requests. */
  #served = true;

  constructor(service: Service, peer: Peer) {
    this.#service = service;
    this.#peer = peer;
    if (service.framer) this.#frames = { next: service.framer() };
  }

  framer(input: FrameInput): unknown {
    let frame;
    try {
      frame = this.#cut(input);
    } catch (error) {
      return new Refusal(error);
    }
    if (frame === undefined && this.#served) {
      this.#served = false;
      this.#peer.waitingSince = this.#peer.link.scope.tick.beganAt;
    }
    return frame;
  }

  #cut(input: FrameInput): unknown {
    if (this.#frames !== undefined) return this.#frames.next(input);
    if (input.length === 0) return undefined;
    const { takeLine, maxLineLength, telnet } = this.#service.protocol;
    const line = plainLine(input, maxLineLength);
    if (line !== undefined) return line;
    this.#frames = new RequestLines(takeLine, maxLineLength, telnet);
    return this.#frames.next(input);
  }

  receive(frame: unknown): void {
    const service = this.#service;
    const peer = this.#peer;
    if (frame instanceof Refusal) {
      return new Exchange(service, peer, "", undefined).refuse(frame.error);
    }
    const line = service.framer === undefined ? frame as string : lineOf(frame);
    if (!(line.charCodeAt(0) > 32) && /^[ \t]*$/.test(line)) return;
    this.#served = true;
    // A handler that pauses or pulls keeps the framer from beginning the wait.
    peer.waitingSince = Math.max(peer.waitingSince, peer.link.timeouts.readAt);
    if (service.protocol.config.debug) peer.log("<", line);
    new Exchange(service, peer, line, frame).serve();
  }

  expire(now: number): number {
    const peer = this.#peer;
    const { link, protocol: { idleTimeout } } = peer;
    const { busy, pulling } = link.intake;
    const waitsForClient = link.state === "open" && !link.backedUp &&
      (busy ? pulling : !peer.feeds?.size);
    if (!waitsForClient) peer.waitingSince = Math.ceil(now);
    else if (peer.pushedAt < peer.waitingSince) {
      // The time that it took to read a long reply was not idle.
      peer.waitingSince = Math.max(peer.waitingSince, link.timeouts.writeAt);
    }
    if (now < peer.waitingSince + idleTimeout) {
      return peer.waitingSince + idleTimeout;
    }
    link.closeAfterWriting(
      "idle",
      new Deno.errors.TimedOut(
        `Cannot wait for the client: timed out after ${idleTimeout} ms`,
      ),
    );
    return Infinity;
  }
}

function lineOf(frame: unknown): string {
  const line = typeof frame === "string"
    ? frame
    : (frame as { line?: unknown } | null)?.line;
  if (typeof line === "string") return oneLine(line);
  throw new TypeError(
    `Cannot route a frame: expected a string or an object with a line, received ${
      Deno.inspect(frame, { depth: 0 })
    }`,
  );
}

/** The connection of an app's client. */
export class AppConnection extends Connection {
  readonly #service: Service;
  #peer: Peer | undefined;

  constructor(service: Service) {
    super();
    this.#service = service;
  }

  override postInit(): void {
    if (bindings.get(this).link.state === "open") this.#greet();
  }

  override sslHandshakeCompleted(): void {
    if (this.#peer === undefined) this.#greet();
  }

  override async unbind(reason: CloseReason): Promise<void> {
    const peer = this.#peer;
    const service = this.#service;
    if (peer === undefined) return;
    service.peers.delete(peer);
    cancelFeeds(peer);
    peer.log("closed:", reason);
    for (const hook of service.program.onClose) {
      await peer.link.scope.guard(
        () => hook(new Exchange(service, peer, "", undefined).context, reason),
        this,
      );
    }
  }

  #greet(): void {
    const service = this.#service;
    const { link } = bindings.get(this);
    const peer = new Peer(this, link, service.protocol);
    peer.session = service.newSession();
    link.intake.receiver = link.timeouts.protocol = new Conversation(
      service,
      peer,
    );
    link.scope.sweep.watch(peer.waitingSince + service.protocol.idleTimeout);
    service.peers.add(this.#peer = peer);
    peer.log("connected", "");
    const { onConnect } = service.program.table;
    if (onConnect.length > 0) {
      new Exchange(service, peer, "", undefined).greet(onConnect);
    }
  }
}
