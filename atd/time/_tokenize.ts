import { isKeyword, ISO_DURATION } from "./_words.ts";

/** A number, a word, a zone's name, a duration or a mark. */
export interface Token {
  /** In lower case. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

const TOKEN = new RegExp(
  [
    /\d+/,
    /[ap]\.m\b\.?/,
    ISO_DURATION,
    /etc\/gmt[+-]?\d+|[ecmp]st[5-8][ecmp]dt/,
    /[a-z]+(?:\/[a-z]+(?:[_-][a-z]+)*)+/,
    /[-+:.,/'@()[\]]/,
    // Whatever else is not space is a word, so that an error can name it whole.
    /[^-+:.,/'@()[\]\d\s]+/,
  ].map(({ source }) => source).join("|"),
  "gi",
);

/** Splits "noontomorrow" in two, and leaves any word that is not all keywords. */
function splitKeywords(word: string): string[] {
  if (!/^[a-z]{4,}$/.test(word)) return [word];
  const parts: string[] = [];
  for (let rest = word; rest !== "";) {
    let length = rest.length;
    while (length > 0 && !isKeyword(rest.slice(0, length))) length--;
    if (length === 0) return [word];
    parts.push(rest.slice(0, length));
    rest = rest.slice(length);
  }
  return parts;
}

/** Every character of `source` but white space ends up in a token. */
export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  for (const match of source.matchAll(TOKEN)) {
    // Only ASCII, since other letters can change their length with their case.
    const word = match[0].replace(/[A-Z]+/g, (upper) => upper.toLowerCase());
    let start = match.index;
    for (const text of splitKeywords(word)) {
      tokens.push({ text, start, end: start += text.length });
    }
  }
  return tokens;
}
