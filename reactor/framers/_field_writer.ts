import {
  type ByteOrder,
  checkFloatSize,
  place,
  scratch,
  valuesIn,
} from "./_numbers.ts";
import { cannotPut } from "./_refusals.ts";

const ACT = "encode a message";

function checkWhole(value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw cannotPut(`a whole number from ${least} to ${most}`, value);
}

/** The fields of a `FrameOutput` that need no knowledge of its buffer. */
export abstract class FieldWriter {
  abstract putByte(value: number): void;
  abstract putText(text: string): void;
  abstract putPlainLine(text: string, end: "\n" | "\r\n"): boolean;

  putUint(value: number, size: number, order?: ByteOrder): void {
    checkWhole(value, 0, valuesIn(ACT, size) - 1);
    scratch.setUint32(0, value / 2 ** 32);
    scratch.setUint32(4, value);
    this.#putScratch(8 - size, size, order);
  }

  putInt(value: number, size: number, order?: ByteOrder): void {
    const values = valuesIn(ACT, size);
    checkWhole(value, -values / 2, values / 2 - 1);
    this.putUint(value < 0 ? value + values : value, size, order);
  }

  putUint64(value: bigint, order?: ByteOrder): void {
    if (typeof value !== "bigint" || value !== BigInt.asUintN(64, value)) {
      throw cannotPut("a bigint from 0 to 2^64 - 1", value);
    }
    scratch.setBigUint64(0, value);
    this.#putScratch(0, 8, order);
  }

  putInt64(value: bigint, order?: ByteOrder): void {
    if (typeof value !== "bigint" || value !== BigInt.asIntN(64, value)) {
      throw cannotPut("a bigint from -2^63 to 2^63 - 1", value);
    }
    this.putUint64(BigInt.asUintN(64, value), order);
  }

  putFloat(value: number, size: 4 | 8, order?: ByteOrder): void {
    checkFloatSize(ACT, size);
    if (typeof value !== "number") {
      throw cannotPut("a number", value, TypeError);
    }
    if (size === 8) scratch.setFloat64(0, value);
    else if (isFinite(value) && !isFinite(Math.fround(value))) {
      throw cannotPut("a number that fits in 4 bytes", value);
    } else scratch.setFloat32(0, value);
    this.#putScratch(0, size, order);
  }

  putVarint(value: number): void {
    checkWhole(value, 0, Number.MAX_SAFE_INTEGER);
    for (; value >= 0x80; value = Math.floor(value / 0x80)) {
      this.putByte(0x80 + value % 0x80);
    }
    this.putByte(value);
  }

  putDecimal(value: number, end: "\n" | "\r\n" = "\r\n"): void {
    checkWhole(value, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
    this.putLine(`${value}`, end);
  }

  putLine(text: string, end: "\n" | "\r\n" = "\r\n"): void {
    if (typeof text === "string" && this.putPlainLine(text, end)) return;
    if (/[\r\n]/.test(text)) throw cannotPut("text with no CR or LF", text);
    this.putText(text);
    this.putText(end);
  }

  putCString(text: string): void {
    if (/\0/.test(text)) throw cannotPut("text with no NUL", text);
    this.putText(text);
    this.putByte(0);
  }

  #putScratch(start: number, size: number, order?: ByteOrder): void {
    for (let i = 0; i < size; i++) {
      this.putByte(scratch.getUint8(start + place(i, size, order)));
    }
  }
}
