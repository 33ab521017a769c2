import { checkCount } from "../../internal/validate.ts";
import { chunks } from "../framers/_input_buffer.ts";
import { cutShort, MAX_FRAME_LENGTH, tooLong } from "../framers/_refusals.ts";
import type { Framer } from "../framers/framer.ts";
import { lines, type LinesOptions } from "../framers/lines.ts";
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
  readonly #options: LineConnectionOptions | undefined;
  #lines: Framer<string>;
  #binary = false;

  /** A subclass passes its options to `super`. */
  constructor(options?: LineConnectionOptions) {
    super();
    this.#options = options;
    this.#lines = options ? lines(options) : DEFAULT_LINES;
    this.#receiveLines();
  }

  #receiveLines(): void {
    this.#binary = false;
    super.setFrameHandler(this.#lines, (line) => this.receiveLine(line));
  }

  #receiveBytes(framer: Framer<Uint8Array>): void {
    this.#binary = true;
    super.setFrameHandler(framer, (data) => {
      if (framer !== chunks) this.#receiveLines();
      return this.receiveBinaryData(data);
    });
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
    if (length === undefined) return this.#receiveBytes(chunks);
    checkCount("set binary mode", "length", length, 0);
    const limit = this.#options?.maxBinaryLength ?? MAX_FRAME_LENGTH;
    this.#receiveBytes((input) => {
      if (length > limit) {
        throw tooLong("frame", limit, `a length of ${length}`);
      }
      if (input.length >= length) return input.take(length);
      if (input.ended) throw cutShort(length, input.length);
      return undefined;
    });
  }

  /** Delivers lines again. */
  setLineMode(): void {
    this.#receiveLines();
  }

  /** Changes what ends a line. Without a delimiter, that is LF or CRLF. */
  setDelimiter(delimiter?: string | Uint8Array): void {
    this.#lines = lines({ ...this.#options, delimiter });
    if (!this.#binary) this.#receiveLines();
  }

  /** Connects again as {@linkcode Connection.reconnect} does, in line mode. */
  override reconnect(...options: Parameters<Connection["reconnect"]>): void {
    super.reconnect(...options);
    this.setLineMode();
  }
}
