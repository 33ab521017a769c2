import type { FrameInput } from "../../reactor/framers/framer.ts";
import { ProtocolError } from "../protocol_error.ts";
import type { LineFormat } from "./_line_format.ts";
import { hasTelnet, TelnetLine } from "./_telnet.ts";

const LF = Uint8Array.of(0x0a);

/** Cuts one client's input into request lines, around what telnet adds to them. */
export class RequestFramer {
  readonly #format: LineFormat;
  readonly #client: { pushRaw(data: Uint8Array): unknown };
  /** How much of an incomplete line is known to have nothing of telnet's. */
  #scanned = 0;
  /** Set while a line that has some is being read, a byte at a time. */
  #telnet: TelnetLine | undefined;

  constructor(
    format: LineFormat,
    client: { pushRaw(data: Uint8Array): unknown },
  ) {
    this.#format = format;
    this.#client = client;
  }

  next(input: FrameInput): string | undefined {
    if (this.#telnet) return this.#telnetLine(input, this.#telnet);
    const format = this.#format;
    const line = input.takePlainLine?.(format.maxLineLength);
    if (line !== undefined) this.#scanned = 0;
    return line ?? (input.length === 0 ? undefined : this.#otherLine(input));
  }

  #otherLine(input: FrameInput): string | undefined {
    const format = this.#format;
    if (format.telnet) {
      const end = input.indexOf(LF) + 1;
      const from = Math.max(this.#scanned - 1, 0);
      const found = hasTelnet(input.peek().subarray(from, end || undefined));
      this.#scanned = found || end ? 0 : input.length;
      if (found) {
        this.#telnet = new TelnetLine((answer) => this.#client.pushRaw(answer));
        return this.#telnetLine(input, this.#telnet);
      }
    }
    try {
      return format.nextLine(input);
    } catch (cause) {
      throw new ProtocolError("line too long", { cause });
    }
  }

  #telnetLine(input: FrameInput, line: TelnetLine): string | undefined {
    let complete = false;
    while (!complete && input.length > 0) {
      complete = line.push(input.at(0)!);
      input.skip(1);
      if (line.length > this.#format.maxLineLength) {
        throw new ProtocolError("line too long");
      }
    }
    if (!complete && !input.ended) return undefined;
    this.#telnet = undefined;
    return this.#format.decode(line.bytes);
  }
}
