/** Quotes a user's text so that nothing in it is invisible or acts on a terminal. */
export function quote(text: string): string {
  return JSON.stringify(text).replace(
    /[\p{C}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u{${character.codePointAt(0)!.toString(16)}}`,
  );
}

/** The error for a well-formed `text` that names something impossible. */
export function impossible(expected: string, text: string): RangeError {
  return new RangeError(
    `Cannot parse time: expected ${expected}, received ${quote(text)}`,
  );
}

/** Throws unless `value`, read from `text`, is from `least` to `most`. */
export function checkField(
  name: string,
  value: number,
  [least, most]: readonly [number, number],
  text: string,
): void {
  if (value >= least && value <= most) return;
  throw impossible(`${name} from ${least} to ${most}`, text);
}

/** Joins choices as "a, b or c". */
export function either(choices: readonly string[]): string {
  return choices.length > 1
    ? `${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}`
    : choices.join("");
}
