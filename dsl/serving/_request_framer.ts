import {
  LF,
  lineFramer,
  type Taker,
} from "../../reactor/framers/_line_framer.ts";
import type { FrameInput } from "../../reactor/framers/framer.ts";
import { plainLine } from "../../reactor/framers/_input_buffer.ts";
import { frameChunks } from "../../reactor/testing/frame_chunks.ts";
import { ProtocolError } from "../protocol_error.ts";
import { IAC, TelnetFilter } from "./_telnet.ts";

const CR = 0x0d;

/** Cuts one connection's input into request lines. */
export class RequestLines {
  readonly #take: Taker<string>;
  readonly #maxLength: number;
  readonly #telnet: boolean;
  /** Set while a line with negotiation in it is being read, a byte at a time. */
  #filter: TelnetFilter | undefined;

  constructor(take: Taker<string>, maxLength: number, telnet: boolean) {
    this.#take = take;
    this.#maxLength = maxLength;
    this.#telnet = telnet;
  }

  next(input: FrameInput): string | undefined {
    if (this.#filter !== undefined) return this.#filtered(input, this.#filter);
    return plainLine(input, this.#maxLength) ?? this.#anyLine(input);
  }

  #anyLine(input: FrameInput): string | undefined {
    let end = input.indexOf(LF);
    const complete = end >= 0;
    if (!complete) {
      end = input.length;
      if (end === 0 || !input.ended && end <= this.#maxLength) return undefined;
    }
    if (this.#telnet && input.peek().subarray(0, end).includes(IAC)) {
      return this.#filtered(input, this.#filter = new TelnetFilter());
    }
    const size = input.at(end - 1) === CR ? end - 1 : end;
    if (size > this.#maxLength) throw new ProtocolError("line too long");
    if (!complete && !input.ended) return undefined;
    const line = this.#take(input, size);
    input.skip(end - size + (complete ? 1 : 0));
    return line;
  }

  #filtered(input: FrameInput, filter: TelnetFilter): string | undefined {
    const { data } = filter;
    let complete = false;
    while (!complete && input.length > 0) {
      const byte = input.at(0)!;
      input.skip(1);
      complete = filter.push(byte) && byte === LF[0];
      if (complete) data.pop();
      if (data.length - (data.at(-1) === CR ? 1 : 0) > this.#maxLength) {
        throw new ProtocolError("line too long");
      }
    }
    if (!complete && !input.ended) return undefined;
    this.#filter = undefined;
    return frameChunks(lineFramer(this.#take, Infinity), [
      Uint8Array.from(data),
    ])[0] ?? "";
  }
}
