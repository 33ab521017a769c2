import { formatAddress } from "../../internal/address.ts";
import { BatchQueue } from "../../internal/batch_queue.ts";
import { checkData, explain } from "../../internal/errors.ts";
import { nextTurn } from "../../internal/next_turn.ts";
import type { NetAddress } from "../address.ts";
import type { BufferPool } from "../framers/_buffer_pool.ts";
import { InputBuffer } from "../framers/_input_buffer.ts";
import { encode } from "../framers/encode.ts";
import type { Encoder } from "../framers/encoder.ts";
import type { Framer } from "../framers/framer.ts";
import type { Runtime } from "../runtime/_shared_runtime.ts";
import {
  bindUdp,
  type Datagram,
  type UdpBinding,
  type UdpPort,
} from "../transports/_udp.ts";
import { Socket } from "./_base_socket.ts";
import type { SocketSettings } from "./_settings.ts";

// The count bounds empty messages, and the size bounds large ones.
const MAX_COUNT = 4096;
const MAX_SIZE = 4 * 1024 * 1024;

function datagramQueue(): BatchQueue<Datagram> {
  return new BatchQueue(MAX_COUNT, {
    maxSize: MAX_SIZE,
    sizeOf: ({ data }) => data.length,
  });
}

/** Input in which an empty message is a chunk too. */
class DatagramInput extends InputBuffer {
  #empty = false;

  add(data: Uint8Array, pool: BufferPool): void {
    this.reserve(data.length, pool).set(data);
    this.commit(data.length);
    this.#empty = this.length === 0;
  }

  override takeChunk(): Uint8Array | undefined {
    const empty = this.#empty;
    this.#empty = false;
    return empty ? new Uint8Array() : super.takeChunk();
  }
}

/** A UDP socket. It delivers one message at a time, whose sender is then its peer. */
export class DatagramSocket extends Socket {
  readonly transport = undefined;
  readonly throttled = false;
  readonly neglected = false;
  protected readonly input: DatagramInput = new DatagramInput();
  readonly #inbox = datagramQueue();
  readonly #received = this.#inbox.iterate();
  readonly #outbox = datagramQueue();
  #port: UdpPort | undefined;
  #sender: NetAddress | undefined;
  #reading = false;
  #sending = false;
  #drain: PromiseWithResolvers<void> | undefined;

  constructor(runtime: Runtime, settings: SocketSettings, at: UdpBinding) {
    super(runtime, settings);
    bindUdp(at, this.signal, {
      // UDP cannot slow a sender, so the excess is dropped, as the kernel would.
      onMessage: (datagram) => this.#offer(this.#inbox, datagram),
      onError: (error) => this.fail(error),
    }).then(
      (port) => this.#open(port),
      (error) =>
        this.close("connect", explain(error, `listen on ${formatAddress(at)}`)),
    );
  }

  get peername(): NetAddress | undefined {
    return this.#sender && { ...this.#sender };
  }

  get sockname(): NetAddress | undefined {
    return this.#port && { ...this.#port.address };
  }

  get outbound(): number {
    return this.#outbox.totalSize;
  }

  /** Binding takes only a moment, so a stop waits for that too. */
  get writing(): boolean {
    return this.#outbox.size > 0 || this.life.state === "opening";
  }

  nextFrame<T>(reader: { framer: Framer<T> }): T | undefined {
    return this.input.next(reader);
  }

  sendTo(message: string | Uint8Array, peer: NetAddress): boolean {
    checkData(message);
    const data = typeof message === "string"
      ? new TextEncoder().encode(message)
      : new Uint8Array(message);
    if (!this.life.canSend) return false;
    if (!this.#offer(this.#outbox, { data, peer })) return false;
    this.runtime.countWritten(data.length);
    this.#flush();
    return true;
  }

  /** Answers the sender of the last datagram. */
  send(data: string | Uint8Array): boolean {
    if (this.#sender) return this.sendTo(data, this.#sender);
    throw new TypeError(
      "Cannot answer a datagram: none has arrived; use sendDatagram",
    );
  }

  sendEncoded<T>(encoder: Encoder<T>, message: T): boolean {
    return this.send(encode(encoder, message));
  }

  drain(): Promise<void> {
    if (!this.#backedUp) return nextTurn();
    return (this.#drain ??= Promise.withResolvers()).promise;
  }

  /** One socket serves every sender, so it outlives a bad one. */
  override fail(error: unknown): void {
    this.runtime.report(error, this.source);
  }

  protected flushAnswers(): void {}

  protected readMore(): void {
    if (!this.reader.starved || this.#reading) return;
    this.#reading = true;
    this.#received.next().then(({ value }) => {
      this.#reading = false;
      if (value === undefined) return;
      this.#sender = value.peer;
      this.input.add(value.data, this.runtime.pool);
      this.runtime.countRead(value.data.length);
      this.timeouts.noteRead();
      this.pump();
    });
  }

  protected finishOutput(): void {
    if (this.life.state !== "closing" || this.#outbox.closed) return;
    const { writeTimeout } = this.settings;
    this.timeouts.limit("send the datagrams", writeTimeout, "stalled");
    this.#outbox.close();
    this.#flush();
  }

  protected release(): Promise<unknown> | undefined {
    for (const queue of [this.#inbox, this.#outbox]) {
      queue.close();
      queue.takeAll();
    }
    this.#offerRoom();
    return this.#port?.close();
  }

  get #backedUp(): boolean {
    const { size, totalSize } = this.#outbox;
    return size > MAX_COUNT / 2 || totalSize > MAX_SIZE / 2;
  }

  #offerRoom(): void {
    if (this.#backedUp) return;
    this.#drain?.resolve();
    this.#drain = undefined;
  }

  #offer(queue: BatchQueue<Datagram>, datagram: Datagram): boolean {
    if (queue.push(datagram)) return true;
    if (!queue.closed) this.runtime.countDroppedDatagram();
    return false;
  }

  #open(port: UdpPort): void {
    if (this.life.state === "closed") return void port.close();
    this.#port = port;
    this.timeouts.end();
    this.#flush();
    this.markOpen();
    this.proceed();
  }

  /** Sends one message at a time, since Deno sends those of one turn last to first. */
  async #flush(): Promise<void> {
    if (this.#sending || !this.#port) return;
    this.#sending = true;
    for (let datagram; (datagram = this.#outbox.first);) {
      this.timeouts.noteWrite();
      const error = await this.#port.send(datagram).catch((error) => error);
      if (this.life.state === "closed") return;
      this.#outbox.shift();
      this.#offerRoom();
      if (error) this.fail(error);
      // Deno looks for input only once in dozens of turns, and a send takes
      // none. Without this, the answers to a burst overflow the system's queue.
      if (this.#outbox.size > 0) await nextTurn();
    }
    this.#sending = false;
    if (this.life.state === "closing") this.close(this.life.reason!);
  }
}
