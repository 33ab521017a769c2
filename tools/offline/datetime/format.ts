// The part of @std/datetime's format that Tickwire calls, over Date.
const FIELDS: Record<string, (date: Date) => number> = {
  yyyy: (date) => date.getFullYear(),
  MM: (date) => date.getMonth() + 1,
  dd: (date) => date.getDate(),
  HH: (date) => date.getHours(),
  mm: (date) => date.getMinutes(),
  ss: (date) => date.getSeconds(),
  SSS: (date) => date.getMilliseconds(),
};

export function format(date: Date, pattern: string, options?: never): string {
  if (options !== undefined) {
    throw new TypeError("The offline format takes no options");
  }
  return pattern.replace(/([A-Za-z'])\1*/g, (symbol) => {
    const field = FIELDS[symbol];
    if (field === undefined) {
      throw new TypeError(`The offline format has no symbol "${symbol}"`);
    }
    return String(field(date)).padStart(symbol.length, "0");
  });
}
