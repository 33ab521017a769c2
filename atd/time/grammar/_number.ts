// Numbers in words, from one to ninety-nine, and the days of a month from first on.
import type { Cursor } from "../_cursor.ts";

function counting(words: string, from = 1, step = 1): Map<string, number> {
  return new Map(words.split(" ").map((word, i) => [word, from + i * step]));
}

const TENS = counting(
  "twenty thirty forty fifty sixty seventy eighty ninety",
  20,
  10,
);

const CARDINALS = new Map([
  ...counting(
    "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen",
  ),
  ...TENS,
]);

const ORDINALS = new Map([
  ...counting(
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth twentieth",
  ),
  ["thirtieth", 30],
]);

/** Reads one of `words`, or tens and one of the first nine. */
function readCompound(
  cursor: Cursor,
  words: ReadonlyMap<string, number>,
): number | undefined {
  return cursor.attempt(() => {
    const parts = cursor.takeJoined(TENS, "-", words) ??
      cursor.take(TENS, words);
    const ones = parts && words.get(parts.at(-1)!)!;
    return ones && ones < 10 ? TENS.get(parts[0])! + ones : undefined;
  }) ?? words.get(cursor.take(words)?.[0] ?? "");
}

/** Reads `seven`, `twenty five` or `twenty-five`. */
export function readCardinal(cursor: Cursor): number | undefined {
  return readCompound(cursor, CARDINALS);
}

/** Reads `third` or `twenty-first`. */
export function readOrdinal(cursor: Cursor): number | undefined {
  return readCompound(cursor, ORDINALS);
}
