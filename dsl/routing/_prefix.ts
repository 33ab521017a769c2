/** A character that stands for itself, with whatever could make it optional. */
const LITERAL = /(?:([^\\^$.|?*+()[\]{}])|\\([^\w]))([?*+{])?/y;

/** The text that every match of `regexp` begins its line with. Where in doubt, less of it. */
export function literalPrefix(
  { source, multiline, unicodeSets }: RegExp,
): string {
  if (
    !source.startsWith("^") || multiline || unicodeSets ||
    hasAlternatives(source)
  ) return "";
  let prefix = "";
  LITERAL.lastIndex = 1;
  for (let match; (match = LITERAL.exec(source));) {
    const [, plain, escaped, quantifier] = match;
    if (quantifier === undefined || quantifier === "+") {
      prefix += plain ?? escaped;
    }
    if (quantifier !== undefined) break;
  }
  return prefix;
}

/** Whether there is a `|` outside all brackets. */
function hasAlternatives(source: string): boolean {
  let depth = 0;
  for (const [token] of source.matchAll(/\\.|\[(?:\\.|[^\]\\])*\]|[()|]/gs)) {
    if (token === "(") depth++;
    else if (token === ")") depth--;
    else if (token === "|" && depth === 0) return true;
  }
  return false;
}
