import { quote } from "./_errors.ts";
import { type Token, tokenize } from "./_tokenize.ts";

const MAX_LENGTH = 256;

/** What one token must be: that text, a match, or a key. */
export type Pattern = string | RegExp | ReadonlyMap<string, unknown>;

/** A token of digits. */
export const NUMBER = /^\d+$/;

function matches(pattern: Pattern, { text }: Token): boolean {
  if (typeof pattern === "string") return pattern === text;
  return pattern instanceof RegExp ? pattern.test(text) : pattern.has(text);
}

/** A place in the tokens of a text, which the grammar moves along. */
export class Cursor {
  /** The index of the next token. Setting it back undoes a reading. */
  position = 0;
  readonly #act: string;
  readonly #source: string;
  readonly #tokens: readonly Token[];

  /** `act` completes "Cannot" in errors. */
  constructor(act: string, source: string) {
    if (typeof source !== "string") {
      throw new TypeError(
        `Cannot ${act}: expected a string, received ${typeof source}`,
      );
    }
    if (source.length > MAX_LENGTH) {
      throw new SyntaxError(
        `Cannot ${act}: expected at most ${MAX_LENGTH} characters, received ${source.length}`,
      );
    }
    this.#act = act;
    this.#source = source;
    this.#tokens = tokenize(source);
  }

  /** Whether every token has been taken. */
  get done(): boolean {
    return this.position === this.#tokens.length;
  }

  /** Whether the next token follows the last with no space. */
  get joined(): boolean {
    return this.#touches(this.position);
  }

  /** Whether the next tokens match, one a pattern. */
  sees(...patterns: Pattern[]): boolean {
    return patterns.every((pattern, index) => {
      const token = this.#tokens[this.position + index];
      return token !== undefined && matches(pattern, token);
    });
  }

  /** Whether the last token taken matches. */
  follows(pattern: Pattern): boolean {
    const token = this.#tokens[this.position - 1];
    return token !== undefined && matches(pattern, token);
  }

  /** Takes the next tokens if all of them match, and returns their texts. */
  take(...patterns: Pattern[]): string[] | undefined {
    if (!this.sees(...patterns)) return undefined;
    return patterns.map(() => this.#tokens[this.position++].text);
  }

  /** Like `take`, for tokens with no space between them. */
  takeJoined(...patterns: Pattern[]): string[] | undefined {
    const joined = patterns.every((_, index) =>
      index === 0 || this.#touches(this.position + index)
    );
    return joined ? this.take(...patterns) : undefined;
  }

  /** Like `takeJoined`, for tokens that also touch the last one taken. */
  takeSuffix(...patterns: Pattern[]): string[] | undefined {
    return this.joined ? this.takeJoined(...patterns) : undefined;
  }

  /** Runs `read`, and gives back what it took if it finds nothing. */
  attempt<T>(read: (cursor: Cursor) => T | undefined): T | undefined {
    const start = this.position;
    const result = read(this);
    if (result === undefined) this.position = start;
    return result;
  }

  /** What `read` would find here. It takes nothing. */
  peek<T>(read: (cursor: Cursor) => T): T {
    const start = this.position;
    const result = read(this);
    this.position = start;
    return result;
  }

  /** What was taken from position `start` on, as the user wrote it. */
  since(start: number): string {
    return this.#source.slice(
      this.#tokens[start].start,
      this.#tokens[this.position - 1].end,
    );
  }

  /** The error that blames the next token, or what was taken from `start` on. */
  unexpected(expected: string, start?: number): SyntaxError {
    const received = start === undefined
      ? this.#next()
      : quote(this.since(start));
    return new SyntaxError(
      `Cannot ${this.#act}: expected ${expected}, received ${received}`,
    );
  }

  #touches(index: number): boolean {
    const token = this.#tokens[index];
    return token !== undefined && token.start === this.#tokens[index - 1]?.end;
  }

  /** Names the next token, with the text around it if it has no space of its own. */
  #next(): string {
    const token = this.#tokens[this.position];
    if (token === undefined) {
      return this.position === 0
        ? "nothing"
        : `nothing after ${quote(this.since(this.position - 1))}`;
    }
    let first = this.position, last = this.position;
    while (this.#touches(first)) first--;
    while (this.#touches(last + 1)) last++;
    const word = quote(this.#source.slice(token.start, token.end));
    if (first === last) return word;
    const { start } = this.#tokens[first], { end } = this.#tokens[last];
    return `${word} in ${quote(this.#source.slice(start, end))}`;
  }
}
