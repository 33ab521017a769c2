import type { Params } from "../params.ts";
import { literalPrefix } from "./_prefix.ts";

/** A compiled pattern. */
export interface Matcher {
  /** What every line that matches begins with, apart from letter case and spacing. */
  readonly prefix: string;
  /** The names of the captures, in order. */
  readonly names: readonly string[];
  /** Those of its names and groups that every object has, such as `constructor`. */
  readonly inherited: readonly string[];
  exec(line: string): RegExpExecArray | null;
}

const GAP = "[ \\t]";
const PLACEHOLDER = /^([:*])([A-Za-z_$][\w$]*)(\?)?$/;

class RegExpMatcher implements Matcher {
  readonly prefix: string;
  readonly names: readonly string[];
  readonly inherited: readonly string[];
  readonly #regexp: RegExp;
  readonly #sticky: boolean;

  constructor(regexp: RegExp, names: readonly string[], prefix: string) {
    this.#regexp = regexp;
    this.#sticky = regexp.sticky;
    this.names = names;
    this.prefix = prefix;
    // An empty first alternative matches at once, and the match lists every group.
    const { groups = {} } = new RegExp(`|${regexp.source}`, regexp.flags).exec(
      "",
    )!;
    this.inherited = [...names, ...Object.keys(groups)].filter((name) =>
      name in {}
    );
  }

  exec(line: string): RegExpExecArray | null {
    if (this.#sticky) this.#regexp.lastIndex = 0;
    return this.#regexp.exec(line);
  }
}

/** `aliases` name the captures of a regular expression. */
export function compilePattern(
  pattern: string | RegExp,
  ignoreCase: boolean,
  aliases: readonly string[] = [],
): Matcher {
  if (pattern instanceof RegExp) {
    // A copy without `g`, which would remember where the last line matched.
    const regexp = new RegExp(pattern.source, pattern.flags.replace("g", ""));
    return new RegExpMatcher(regexp, aliases, literalPrefix(regexp));
  }
  if (aliases.length > 0) {
    throw refuse(
      pattern,
      'a string pattern names its own params, so it takes no "with"',
    );
  }
  const { source, names, prefix } = translate(pattern);
  return new RegExpMatcher(
    new RegExp(`${source}${GAP}*$`, ignoreCase ? "si" : "s"),
    names,
    prefix,
  );
}

const NO_CAPTURES = /^/.exec("")!;

/** Matches the type of a frame, which is all of its line. */
export function exactly(type: string): Matcher {
  return {
    prefix: type,
    names: [],
    inherited: [],
    exec: (line) => line === type ? NO_CAPTURES : null,
  };
}

/** Matches the literal words of `prefix`, and then the rest of the line with `inner`, or with anything. */
export function under(
  prefix: string,
  ignoreCase: boolean,
  inner?: Matcher,
): Matcher {
  const words = translate(prefix);
  if (words.names.length > 0) throw refuse(prefix, "a prefix is literal words");
  const start = new RegExp(
    `${words.source}(?:${GAP}+|$)`,
    ignoreCase ? "i" : "",
  );
  return {
    prefix: inner?.prefix.trim()
      ? `${words.prefix} ${inner.prefix}`
      : words.prefix,
    names: inner?.names ?? [],
    inherited: inner?.inherited ?? [],
    exec(line) {
      const match = start.exec(line);
      return match && inner ? inner.exec(line.slice(match[0].length)) : match;
    },
  };
}

/**
 * Makes a param absent. What the object inherits under that name is hidden
 * until it is set, so that params stay plain objects.
 */
export function unsetParam(params: Params, name: string): void {
  if (!(name in {})) return void delete params[name];
  Object.defineProperty(params, name, {
    enumerable: false,
    configurable: true,
    set: (value) =>
      Object.defineProperty(params, name, {
        value,
        enumerable: true,
        writable: true,
      }),
  });
}

export function paramsOf(
  match: RegExpExecArray,
  { names, inherited }: Matcher,
): Params {
  const params = positions(match);
  for (let i = 0; i < inherited.length; i++) unsetParam(params, inherited[i]);
  for (let i = 1; i < match.length; i++) {
    if (match[i] === undefined) delete params[i];
    else if (i <= names.length) params[names[i - 1]] = match[i];
  }
  if (match.groups === undefined) return params;
  for (const [name, value] of Object.entries(match.groups)) {
    if (value !== undefined) params[name] = value;
  }
  return params;
}

// Adding a numbered key to an object costs ten times as much as writing it in a
// literal, and was a fifth of a whole request.
function positions(match: RegExpExecArray): Params {
  switch (match.length - 1) {
    case 0:
      return {};
    case 1:
      return { 1: match[1] };
    case 2:
      return { 1: match[1], 2: match[2] };
    case 3:
      return { 1: match[1], 2: match[2], 3: match[3] };
  }
  const params: Params = { 1: match[1], 2: match[2], 3: match[3], 4: match[4] };
  for (let i = 5; i < match.length; i++) params[i] = match[i];
  return params;
}

function translate(
  pattern: string,
): { source: string; names: string[]; prefix: string } {
  const words = pattern.split(/[ \t]+/).filter(Boolean);
  if (words.length === 0) {
    throw refuse(pattern, "it is blank, and blank lines are ignored");
  }
  const names: string[] = [];
  const literals: string[] = [];
  let source = `^${GAP}*`;
  for (const [index, word] of words.entries()) {
    const gap = index === 0 ? "" : `${GAP}+`;
    const [, kind, name, optional] = PLACEHOLDER.exec(word) ?? [];
    if (kind === undefined) {
      if (/^[:*][A-Za-z_$]/.test(word)) {
        throw refuse(
          pattern,
          `"${word}" is no :name or *name, which is a whole word`,
        );
      }
      if (names.length === 0) literals.push(word);
      source += gap + RegExp.escape(word);
      continue;
    }
    if (names.includes(name)) throw refuse(pattern, `it has "${name}" twice`);
    if (kind === "*" && index < words.length - 1) {
      throw refuse(pattern, `"${word}" takes the rest, so it comes last`);
    }
    if (optional && index === 0) {
      throw refuse(pattern, "its first word cannot be optional");
    }
    names.push(name);
    const capture = kind === ":" ? "([^ \\t]+)" : "([^ \\t](?:.*[^ \\t])?)";
    source += optional ? `(?:${gap}${capture})?` : gap + capture;
  }
  return { source, names, prefix: literals.join(" ") };
}

function refuse(pattern: string, why: string): SyntaxError {
  return new SyntaxError(
    `Cannot use the pattern ${JSON.stringify(pattern)}: ${why}`,
  );
}
