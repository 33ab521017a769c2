import { checkCount } from "../../internal/validate.ts";
import { chunks } from "../framers/_input_buffer.ts";
import { cutShort, MAX_FRAME_LENGTH, tooLong } from "../framers/_refusals.ts";
import type { Framer } from "../framers/framer.ts";
import { lines, type LinesOptions } from "../framers/lines.ts";
import type { Receiver } from "../socket/_frame_reader.ts";
import { Connection } from "./connection.ts";

/** Options for a {@linkcode LineConnection}. */
export interface LineConnectionOptions extends LinesOptions {
  /**
   * The most bytes that `setBinaryMode` collects. More closes with `"protocol"`.
   *
   * @default {16 MiB}
   */
  maxBinaryLength?: number;
}

const DEFAULT_LINES = lines();

class LineReceiver implements Receiver<string | Uint8Array> {
  framer: Framer<string | Uint8Array>;
  lines: Framer<string>;
  readonly options: LineConnectionOptions | undefined;
  readonly #connection: LineConnection;

  constructor(connection: LineConnection, options?: LineConnectionOptions) {
    this.#connection = connection;
    this.options = options;
    this.framer = this.lines = options ? lines(options) : DEFAULT_LINES;
  }

  receive(frame: string | Uint8Array): unknown {
    if (typeof frame === "string") return this.#connection.receiveLine(frame);
    if (this.framer !== chunks) this.framer = this.lines;
    return this.#connection.receiveBinaryData(frame);
  }
}

/** How the rest of Tickwire reaches behind a line connection. */
export const lineReceivers = {} as {
  get(connection: LineConnection): Receiver;
};

/**
 * A connection that is called with lines, and can switch to raw bytes and back.
 * A line that is too long closes it with `"protocol"`.
 *
 * @example A length, and then that many bytes
 * ```ts
 * import { LineConnection, lines, Reactor } from "@tickwire/tickwire/reactor";
 * import { memoryPair } from "@tickwire/tickwire/reactor/testing";
 * import { assertEquals } from "@std/assert";
 *
 * class Upload extends LineConnection {
 *   override receiveLine(line: string): void {
 *     this.setBinaryMode(Number(line));
 *   }
 *   override receiveBinaryData(data: Uint8Array): void {
 *     this.sendData(`got ${data.join()}\n`);
 *   }
 * }
 *
 * await using reactor = new Reactor();
 * const [near, far] = memoryPair();
 * reactor.attach(far, Upload);
 * const client = reactor.attach(near);
 * client.sendData("2\n\x01\x02");
 * client.closeWrite();
 * assertEquals(await Array.fromAsync(client.frames(lines())), ["got 1,2"]);
 * ```
 */
export class LineConnection extends Connection {
  readonly #receiver: LineReceiver;

  static {
    lineReceivers.get = (connection) => connection.#receiver;
  }

  /** A subclass passes its options to `super`. */
  constructor(options?: LineConnectionOptions) {
    super();
    this.#receiver = new LineReceiver(this, options);
  }

  /** Hook: a line has arrived, without its end. More input waits for its promise. */
  receiveLine(_line: string): unknown {
    return undefined;
  }

  /** Hook: the bytes that {@linkcode LineConnection.setBinaryMode} asked for have arrived. */
  receiveBinaryData(_data: Uint8Array): unknown {
    return undefined;
  }

  /**
   * Delivers the next `length` bytes whole, and then lines again. Without a
   * length, delivers bytes as they come until {@linkcode LineConnection.setLineMode}.
   */
  setBinaryMode(length?: number): void {
    const receiver = this.#receiver;
    if (length === undefined) return void (receiver.framer = chunks);
    checkCount("set binary mode", "length", length, 0);
    const limit = receiver.options?.maxBinaryLength ?? MAX_FRAME_LENGTH;
    receiver.framer = (input) => {
      if (length > limit) {
        throw tooLong("frame", limit, `a length of ${length}`);
      }
      if (input.length >= length) return input.take(length);
      if (input.ended) throw cutShort(length, input.length);
      return undefined;
    };
  }

  /** Delivers lines again. */
  setLineMode(): void {
    this.#receiver.framer = this.#receiver.lines;
  }

  /** Changes what ends a line. Without a delimiter, that is LF or CRLF. */
  setDelimiter(delimiter?: string | Uint8Array): void {
    const receiver = this.#receiver;
    const inLineMode = receiver.framer === receiver.lines;
    receiver.lines = lines({ ...receiver.options, delimiter });
    if (inLineMode) this.setLineMode();
  }

  /** Connects again as {@linkcode Connection.reconnect} does, in line mode. */
  override reconnect(...options: Parameters<Connection["reconnect"]>): void {
    super.reconnect(...options);
    this.setLineMode();
  }
}
