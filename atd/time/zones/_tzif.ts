// The files of the tz database, as in RFC 9636.
import { HOUR, SECOND } from "@std/datetime/constants";
import { quote } from "../_errors.ts";
import { posixZone } from "./_posix.ts";
import { fixedZone, type Zone } from "./_zone.ts";

const HEADER = 44;

/** A value that holds from an instant until the next step. */
type Step<T> = readonly [from: number, value: T];

/** The error for a file that cannot serve as a zone. */
export function badFile(
  path: string,
  expected: string,
  received: string,
): RangeError {
  return new RangeError(
    `Cannot read the time zone ${
      quote(path)
    }: expected ${expected}, received ${received}`,
  );
}

function valueAt<T>(steps: readonly Step<T>[], instant: number): T | undefined {
  let low = 0, high = steps.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (steps[middle][0] <= instant) low = middle + 1;
    else high = middle;
  }
  return low > 0 ? steps[low - 1][1] : undefined;
}

function ascends(steps: readonly Step<unknown>[]): boolean {
  return steps.every(([from], i) => i === 0 || steps[i - 1][0] <= from);
}

/** Reads a header and its data, in which a time takes `width` bytes. */
function readBlock(bytes: Uint8Array, width: 4 | 8, path: string) {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const text = (from: number, to: number) =>
    new TextDecoder().decode(bytes.subarray(from, to));
  if (bytes.length < HEADER || text(0, 4) !== "TZif") {
    throw badFile(path, "a TZif header", "other data");
  }
  const [utFlags, standardFlags, leaps, changes, types, letters] = Array
    .from({ length: 6 }, (_, i) => view.getUint32(20 + 4 * i));
  const indexesAt = HEADER + changes * width;
  const typesAt = indexesAt + changes;
  const lettersAt = typesAt + types * 6;
  const leapsAt = lettersAt + letters;
  const end = leapsAt + leaps * (width + 4) + standardFlags + utFlags;
  if (end > bytes.length) {
    throw badFile(path, `${end} bytes in a block`, `${bytes.length}`);
  }

  const seconds = (at: number) => view.getInt32(at) * SECOND;
  const time = (at: number) =>
    width === 4 ? seconds(at) : Number(view.getBigInt64(at)) * SECOND;

  function type(index: number): Zone {
    if (index >= types) {
      throw badFile(path, `a time type below ${types}`, `${index}`);
    }
    const offset = seconds(typesAt + index * 6);
    if (Math.abs(offset) >= 26 * HOUR) {
      throw badFile(path, "an offset below 26 hours", `${offset / SECOND} s`);
    }
    // It is printed, so it must not act on a terminal.
    const from = lettersAt + bytes[typesAt + index * 6 + 5];
    const name = /^([ -~]*)\0/.exec(text(from, Math.min(from + 256, leapsAt)));
    if (!name) throw badFile(path, "an abbreviation in ASCII", "other data");
    return fixedZone(offset, name[1]);
  }

  const known: Zone[] = [];
  return {
    rest: bytes.subarray(end),
    decode: () => ({
      first: type(0),
      changes: Array.from({ length: changes }, (_, i): Step<Zone> => {
        const index = bytes[indexesAt + i];
        return [time(HEADER + i * width), known[index] ??= type(index)];
      }),
      leaps: Array.from({ length: leaps }, (_, i): Step<number> => {
        const at = leapsAt + i * (width + 4);
        return [time(at), seconds(at + width)];
      }),
    }),
  };
}

/** Reads the rule for what follows the last transition, which may be empty. */
function readFooter(bytes: Uint8Array, path: string): Zone | undefined {
  const rule = /^\n(.*)\n/.exec(new TextDecoder().decode(bytes))?.[1];
  const zone = rule ? posixZone(rule) : undefined;
  if (zone || rule === "") return zone;
  throw badFile(path, "a POSIX rule at its end", "other data");
}

/** The zone that `bytes`, which were read from `path`, describe. */
export function tzifZone(bytes: Uint8Array, path: string): Zone {
  let block = readBlock(bytes, 4, path);
  let footer: Zone | undefined;
  // From version 2 on, the first block is there only for old readers.
  if (bytes[4] !== 0) {
    block = readBlock(block.rest, 8, path);
    footer = readFooter(block.rest, path);
  }
  const { first, changes, leaps } = block.decode();
  if (!ascends(changes) || !ascends(leaps)) {
    throw badFile(path, "times that ascend", "one that goes back");
  }
  const last = changes.at(-1)?.[0] ?? -Infinity;
  const rulesAt = (instant: number) =>
    footer && instant >= last ? footer : valueAt(changes, instant) ?? first;
  const leapAt = (instant: number) => valueAt(leaps, instant) ?? 0;
  return {
    offsetAt: (instant) => rulesAt(instant).offsetAt(instant) - leapAt(instant),
    nameAt: (instant) => rulesAt(instant).nameAt?.(instant),
    leapAt,
  };
}
