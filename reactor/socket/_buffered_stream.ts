import { nextTurn } from "../../internal/next_turn.ts";
import { type BufferPool, NO_BYTES } from "../framers/_buffer_pool.ts";
import { InputBuffer } from "../framers/_input_buffer.ts";
import { OutputBuffer } from "../framers/_output_buffer.ts";
import type { Framer } from "../framers/framer.ts";
import type { BuiltinTransport } from "../transports/_types.ts";

// A pending read holds its buffer and cannot be cancelled, so reads start small
// and only so many large ones may wait.
const SMALLEST_READ = 256;
const SMALL_READ = 2048;
const LARGE_READ = 4 * SMALL_READ;
const LARGEST_READ = 512 * 1024;
const MAX_PARKED = 16 * 1024 * 1024;

// A read of bytes that have already arrived never leaves the promise job queue.
// So that one fast peer cannot starve the rest, reading yields a turn after
// this many bytes, with each read counted as at least LARGE_READ, and the work
// on each frame as FRAME_COST more.
const BYTES_A_TURN = 2048 * 1024;
const FRAME_COST = 64;

/** Who hears of a stream's progress. */
export interface StreamOwner {
  /** Bytes arrived, or the end did. */
  onRead(count: number): void;
  /** A write is about to wait for the peer. */
  onWriting(): void;
  onWritten(count: number): void;
  onFailure(error: unknown): void;
}

/** Moves bytes between a transport and two buffers, with one read and one write at a time. */
export class BufferedStream {
  readonly input: InputBuffer = new InputBuffer();
  /** What is sent waits here for the next `flush`. */
  readonly output: OutputBuffer;
  readonly #pool: BufferPool;
  #owner: StreamOwner;
  #transport: BuiltinTransport | undefined;
  #reading = false;
  #readSize = SMALLEST_READ;
  #room = 0;
  /** The bytes since the last read that left room. */
  #burst = 0;
  #readThisTurn = 0;
  #lease = NO_BYTES;
  /** Where the pending write begins and ends in `#lease`. */
  #from = 0;
  #to = 0;
  #closed = false;

  constructor(owner: StreamOwner, pool: BufferPool) {
    this.#owner = owner;
    this.#pool = pool;
    this.output = new OutputBuffer(pool);
  }

  /** Unset until the transport has opened, and again once it is closed. */
  get transport(): BuiltinTransport | undefined {
    return this.#transport;
  }

  get reading(): boolean {
    return this.#reading;
  }

  /** The bytes that were sent and that the transport has not yet taken. */
  get outbound(): number {
    return this.output.length + this.#to - this.#from;
  }

  get writing(): boolean {
    return this.#to > 0;
  }

  transferTo(owner: StreamOwner): void {
    this.#owner = owner;
  }

  start(transport: BuiltinTransport): void {
    this.#transport = transport;
    if (this.#closed) this.close();
  }

  /** Begins a read, unless one is pending or pointless. */
  read(): void {
    const { transport, input } = this;
    if (this.#reading || input.ended || transport === undefined) return;
    this.#reading = true;
    if (this.#readThisTurn > BYTES_A_TURN) return this.#readNextTurn();
    const room = input.reserve(this.#readSize, this.#pool);
    this.#room = room.length;
    if (room.length > LARGE_READ) this.#pool.park(room.length);
    // The buffer of a large frame can have far more room than one read may fill.
    const part = room.length > LARGEST_READ
      ? room.subarray(0, LARGEST_READ)
      : room;
    try {
      transport.read(part).then(this.#onRead, this.#onFailure);
    } catch (error) {
      this.#onFailure(error);
    }
  }

  /** The next frame of the input, which counts against this turn's reading. */
  nextFrame<T>(reader: { framer: Framer<T> }): T | undefined {
    this.#readThisTurn += FRAME_COST;
    return this.input.next(reader);
  }

  /** Begins to write all that is queued, unless a write is pending. */
  flush(): void {
    const { length } = this.output;
    if (length === 0 || this.writing || this.#transport === undefined) return;
    this.#lease = this.output.take();
    this.#to = length;
    this.#write();
  }

  /** Closes the transport and discards the output. Unread input stays. */
  close(): void {
    const { transport } = this;
    this.#closed = true;
    this.#transport = undefined;
    this.#unpark();
    this.#pool.release(this.output.take());
    // A pending write may still use its buffer, so that one is not released.
    this.#forgetWrite();
    try {
      transport?.close();
    } catch { /* Whoever lent it to us has closed it already. */ }
  }

  #readNextTurn(): void {
    this.#readThisTurn = 0;
    nextTurn().then(() => {
      this.#reading = false;
      this.read();
    });
  }

  #forgetWrite(): void {
    this.#lease = NO_BYTES;
    this.#from = this.#to = 0;
  }

  #write(): void {
    const bytes = this.#lease.subarray(this.#from, this.#to);
    this.#owner.onWriting();
    try {
      this.#transport!.write(bytes).then(this.#onWritten, this.#onFailure);
    } catch (error) {
      this.#onFailure(error);
    }
  }

  #unpark(): void {
    if (this.#room > LARGE_READ) this.#pool.park(-this.#room);
    this.#room = 0;
  }

  #onRead = (count: number | null): void => {
    if (this.#closed) return;
    this.#reading = false;
    const filled = count === Math.min(this.#room, LARGEST_READ);
    this.#unpark();
    if (count === null) {
      this.input.end();
      return this.#owner.onRead(0);
    }
    this.input.commit(count);
    this.#readThisTurn += Math.max(count, LARGE_READ);
    this.#burst += count;
    // A full buffer means that more is waiting. Otherwise the next read may
    // wait for good, and is sized to take the like of this burst at once.
    if (filled) {
      this.#readSize = Math.min(count * 4, LARGEST_READ);
    } else {
      const largest = this.#pool.parked < MAX_PARKED
        ? LARGEST_READ
        : SMALL_READ;
      this.#readSize = Math.min(
        Math.max(this.#burst + 1, SMALLEST_READ),
        largest,
      );
      this.#burst = 0;
    }
    this.#owner.onRead(count);
  };

  #onWritten = (count: number): void => {
    if (this.#closed) return;
    this.#from += count;
    if (this.#from < this.#to) this.#write();
    else {
      this.#pool.release(this.#lease);
      this.#forgetWrite();
      this.flush();
    }
    this.#owner.onWritten(count);
  };

  #onFailure = (error: unknown): void => {
    if (!this.#closed) this.#owner.onFailure(error);
  };
}
