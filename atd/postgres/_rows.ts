// The rows of a reply, as values.
import {
  BYTEA,
  DATA_ROW,
  ERROR,
  errorOf,
  Fields,
  ROW_DESCRIPTION,
  type ServerMessage,
  utf8,
} from "./_messages.ts";

export type Row = Record<string, unknown>;

type Parse = (bytes: Uint8Array) => unknown;

const text = (bytes: Uint8Array): string => utf8.decode(bytes);
const number: Parse = (bytes) => Number(text(bytes));
const json: Parse = (bytes) => JSON.parse(text(bytes));

/** By the number of the type in `pg_type`. */
const PARSERS = new Map<number, Parse>([
  [16, (bytes) => text(bytes) === "t"],
  [BYTEA, bytea],
  [20, integer],
  [21, integer],
  [23, integer],
  [26, integer],
  [114, json],
  [700, number],
  [701, number],
  [3802, json],
]);

function integer(bytes: Uint8Array): number {
  const value = Number(text(bytes));
  if (Number.isSafeInteger(value)) return value;
  throw new RangeError(
    `expected an integer below 2^53, received ${text(bytes.subarray(0, 20))}`,
  );
}

const BACKSLASH = 0x5c;
/** The digits of 256 MB would not fit in one string. */
const HEX_PIECE = 2 ** 20;

/** Either form that `bytea_output` may choose: `\x00ff` or `\000\377`. */
function bytea(bytes: Uint8Array): Uint8Array {
  if (text(bytes.subarray(0, 2)) === "\\x") {
    const digits = bytes.subarray(2);
    const value = new Uint8Array(digits.length >> 1);
    for (let at = 0; at < digits.length; at += HEX_PIECE) {
      const piece = text(digits.subarray(at, at + HEX_PIECE));
      value.set(Uint8Array.fromHex(piece), at / 2);
    }
    return value;
  }
  const value = new Uint8Array(bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; length++) {
    const byte = bytes[at++];
    if (byte !== BACKSLASH) value[length] = byte;
    else if (bytes[at] === BACKSLASH) value[length] = bytes[at++];
    else {
      for (const end = at + 3; at < end; at++) {
        value[length] = value[length] << 3 | bytes[at] & 7;
      }
    }
  }
  return value.slice(0, length);
}

/** Throws the error of a reply that has one, even after some rows. */
export function rowsOf(reply: readonly ServerMessage[]): Row[] {
  const columns: { name: string; parse: Parse }[] = [];
  const rows: Row[] = [];
  for (const message of reply) {
    if (message[0] === ERROR) throw errorOf(message);
    if (message[0] === ROW_DESCRIPTION) {
      const fields = new Fields(message);
      for (let count = fields.int(2); count > 0; count--) {
        const name = fields.cString();
        // Its table and its place there.
        fields.skip(6);
        columns.push({ name, parse: PARSERS.get(fields.int(4)) ?? text });
        // The size and the modifier of its type, and its format.
        fields.skip(8);
      }
    } else if (message[0] === DATA_ROW) {
      const fields = new Fields(message);
      const count = fields.int(2);
      if (count !== columns.length) {
        throw new RangeError(
          `expected ${columns.length} columns, received ${count}`,
        );
      }
      const row: Row = {};
      for (const { name, parse } of columns) {
        const length = fields.int(4);
        row[name] = length === -1 ? null : parse(fields.bytes(length));
      }
      rows.push(row);
    }
  }
  return rows;
}
