// Expressions of five fields, as in crontab(5). Nothing here knows of zones: a
// wall time is the milliseconds at which a clock in UTC would show it.
import { DAY, MINUTE } from "@std/datetime/constants";
import { either, quote } from "./_errors.ts";
import { MONTHS, WEEKDAYS } from "./_words.ts";

/** Twice what it takes to list every value of every field. */
const MAX_LENGTH = 1024;

/** The wall times that an expression names. */
export interface Cron {
  /** Whether neither the minute nor the hour begins with `*`. */
  readonly isFixedTime: boolean;
  /** The first of them that is later than `wall`. */
  next(wall: number): number;
}

interface Field {
  readonly title: string;
  readonly least: number;
  readonly most: number;
  readonly names?: ReadonlyMap<string, number>;
  readonly example?: string;
}

/** Its 7 is Sunday again. */
const WEEKDAY: Field = {
  title: "a day of the week",
  least: 0,
  most: 7,
  names: new Map([...WEEKDAYS].map(([name, day]) => [name, day % 7])),
  example: "mon",
};

const FIELDS: readonly Field[] = [
  { title: "a minute", least: 0, most: 59 },
  { title: "an hour", least: 0, most: 23 },
  { title: "a day of the month", least: 1, most: 31 },
  { title: "a month", least: 1, most: 12, names: MONTHS, example: "jan" },
  WEEKDAY,
];

const SHORTHANDS: ReadonlyMap<string, string> = new Map([
  ["@hourly", "0 * * * *"],
  ["@daily", "0 0 * * *"],
  ["@midnight", "0 0 * * *"],
  ["@weekly", "0 0 * * 0"],
  ["@monthly", "0 0 1 * *"],
  ["@yearly", "0 0 1 1 *"],
  ["@annually", "0 0 1 1 *"],
]);

/** What other schedulers add, so that the error can say why it is unknown. */
const DIALECTS: readonly (readonly [RegExp, string])[] = [
  [/^\?$/, `with "*" in place of Quartz's "?"`],
  [/^(?:\d*[lw]|lw|l-\d+|[a-z]{3}l|\w+#\d)$/i, "without Quartz's L, W and #"],
  [/^h(?:$|[(/])|~/i, "with no random choice by H or ~"],
];

/** The error for an expression that cannot be used. */
export function badCron(expected: string, received: string): RangeError {
  return new RangeError(
    `Cannot read the cron expression: expected ${expected}, received ${received}`,
  );
}

/** The values that `item`, which is one of a list, stands for. */
function readItem(item: string, field: Field): number[] {
  const { title, least, most, names, example } = field;
  const refuse = (expected: string) => badCron(expected, quote(item));

  function value(word = ""): number {
    const found = /^\d+$/.test(word) ? +word : names?.get(word.toLowerCase());
    if (found !== undefined && found >= least && found <= most) return found;
    const name = example ? ` or a name such as "${example}"` : "";
    const hint = DIALECTS.find(([pattern]) => pattern.test(item))?.[1];
    throw refuse(
      `${title} from ${least} to ${most}${name}${hint ? `, ${hint}` : ""}`,
    );
  }

  const [, first, last, stride] =
    /^(?:\*|(\w+)(?:-(\w+))?)(?:\/(.*))?$/.exec(item) ?? [item, ""];
  const top = field === WEEKDAY ? 6 : most;
  const from = first === undefined ? least : value(first);
  const isOpen = first === undefined || stride !== undefined;
  let to = last ? value(last) : isOpen ? Math.max(from, top) : from;
  if (field === WEEKDAY && to === 0 && from > 0) to = 7;
  // Crons disagree on these: some wrap around, and some match nothing.
  if (from > to) {
    const halves = `${from}-${most},${least}-${to}`;
    throw refuse(`${title} in a range that ascends, such as "${halves}"`);
  }
  // "*/90" is written for every 90 minutes, and would run every 60.
  const step = Number(stride ?? 1), count = top - least + 1;
  if (!/^\d+$/.test(stride ?? "1") || step < 1 || step > count) {
    throw refuse(`${title} with a step from 1 to ${count}`);
  }
  const values = [];
  for (let at = from; at <= to; at += step) values.push(at);
  return values;
}

function readField(text: string, field: Field): ReadonlySet<number> {
  const items = text.split(",");
  if (items.includes("")) {
    throw badCron(`${field.title} on each side of a comma`, quote(text));
  }
  return new Set(items.flatMap((item) => readItem(item, field)));
}

function splitFields(expression: string): string[] {
  if (expression.length > MAX_LENGTH) {
    throw badCron(`at most ${MAX_LENGTH} characters`, `${expression.length}`);
  }
  const text = expression.trim();
  const words = (SHORTHANDS.get(text.toLowerCase()) ?? text).match(/\S+/g) ??
    [];
  if (words[0]?.startsWith("@")) {
    const reason = /^@reboot\b/i.test(text) ? ", which names no time" : "";
    throw badCron(
      `${either([...SHORTHANDS.keys()])}, alone`,
      quote(text) + reason,
    );
  }
  if (words.length === FIELDS.length) return words;
  const hint = /,\s|\s,/.test(text)
    ? " with no space in a list"
    : words.length > FIELDS.length
    ? " with no seconds, year or command"
    : "";
  throw badCron(
    `5 fields (minute, hour, day of the month, month, day of the week)${hint}`,
    `${words.length} in ${quote(text)}`,
  );
}

/** Reads `expression`. Throws a `RangeError` if it is wrong or names no date. */
export function parseCron(expression: string): Cron {
  const texts = splitFields(expression);
  const [minutes, hours, days, months, weekdays] = texts
    .map((text, i) => readField(text, FIELDS[i]));
  // Vixie's cron looks only at the first character, so "*/2" counts too.
  const [anyMinute, anyHour, anyDay, , anyWeekday] = texts
    .map((text) => text.startsWith("*"));
  const needsBoth = anyDay || anyWeekday;

  // In time every date falls on every day of the week, so `next` always ends.
  const firstDay = Math.min(...days);
  const hasDay = (month: number) =>
    Date.UTC(2000, month - 1, firstDay) < Date.UTC(2000, month);
  if (needsBoth && !months.values().some(hasDay)) {
    throw badCron(
      `a day that the month ${quote(texts[3])} has`,
      `${quote(texts[2])}, which never comes`,
    );
  }

  function isDue(date: Date): boolean {
    const byDay = days.has(date.getUTCDate());
    const weekday = date.getUTCDay();
    const byWeekday = weekdays.has(weekday) || weekdays.has(weekday || 7);
    return needsBoth ? byDay && byWeekday : byDay || byWeekday;
  }

  function next(wall: number): number {
    const date = new Date((Math.floor(wall / MINUTE) + 1) * MINUTE);
    while (true) {
      if (!months.has(date.getUTCMonth() + 1)) {
        date.setUTCMonth(date.getUTCMonth() + 1, 1);
        date.setUTCHours(0, 0);
      } else if (!isDue(date)) {
        date.setTime((Math.floor(date.getTime() / DAY) + 1) * DAY);
      } else if (!hours.has(date.getUTCHours())) {
        date.setUTCHours(date.getUTCHours() + 1, 0);
      } else if (!minutes.has(date.getUTCMinutes())) {
        date.setTime(date.getTime() + MINUTE);
      } else return date.getTime();
    }
  }

  return { isFixedTime: !anyMinute && !anyHour, next };
}
