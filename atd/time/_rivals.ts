// What else the writer of a time could well have meant.
import { type Context, contextOf } from "./_context.ts";
import { resolve } from "./_resolve.ts";
import { UNITS } from "./_words.ts";
import type { Clock } from "./grammar/_clock.ts";
import type { Spec } from "./grammar/_parts.ts";
import { readSpec } from "./grammar/_spec.ts";
import type { ParseTimeOptions } from "./options.ts";
import { wallTime } from "./zones/_zone.ts";

type Doubt = (spec: Spec, today: Temporal.PlainDateTime) => Partial<Spec>[];

function clockAt(hour: number, minute: number): Clock {
  return { hour, minute, second: 0, millisecond: 0, text: "" };
}

/** `05-06-2032` with its numbers in another order. */
const order: Doubt = ({ date }) =>
  date?.rivals?.map((date) => ({ date })) ?? [];

/** The 20:32 of `2032 March 18` as a year. `2100 March 18` is surely a time. */
const timeAsYear: Doubt = ({ clock, date }) => {
  if (typeof clock !== "object" || !/^20\d\d$/.test(clock.text)) return [];
  if (!date?.month || date.year !== undefined) return [];
  const year = Number(clock.text);
  return [{ clock: undefined, date: { ...date, year, classic: false } }];
};

/** The unlikely year of `Dec 25 2130`, `Dec 25 18` or `Dec 25 12 noon` as a time. */
const yearAsTime: Doubt = ({ clock, date }, today) => {
  const [, hour, minute = 0] =
    date?.text.match(/[a-z].*[\s,](\d\d)(\d\d)?$/i) ?? [];
  if (!hour || date?.year === undefined) return [];
  if (date.year >= today.year && date.year < 2100) return [];
  const twelve = typeof clock === "object" && date.year === 2012 &&
    /^(?:noon|midnight)$/.test(clock.text);
  if (clock && !twelve) return [];
  return [{
    clock: clock ?? clockAt(Number(hour), Number(minute)),
    date: { ...date, year: undefined },
  }];
};

/** The 07:00 of `2032-03-18 at 7` in the evening. */
const afterNoon: Doubt = ({ clock, part }) =>
  typeof clock === "object" && /^[1-9]$/.test(clock.text) && !part
    ? [{ clock: clockAt(clock.hour + 12, 0) }]
    : [];

/** The offset `17h30m` as a time of day, which `17h30` is. */
const offsetAsTime: Doubt = ({ clock, offsets: [offset, more] }) => {
  if (clock || !offset || more || offset.lead) return [];
  const written = offset.amounts.map(({ text }) => text).join("");
  const [hours, minutes] = offset.amounts.map(({ count }) => count);
  return /^\d\dh\d\dm$/i.test(written) && hours >= 0
    ? [{ clock: clockAt(hours, minutes), offsets: [] }]
    : [];
};

/** `monday next week` counts from the coming Monday, which may be next week's already. */
const weekCountedTwice: Doubt = ({ weekday, offsets }, today) => {
  if (!weekday || weekday.day > today.dayOfWeek) return [];
  const rest = offsets.filter(({ lead, amounts }) =>
    lead !== "next" || amounts[0].unit !== UNITS.get("week")
  );
  return rest.length < offsets.length ? [{ offsets: rest }] : [];
};

const DOUBTS = [
  order,
  timeAsYear,
  yearAsTime,
  afterNoon,
  offsetAsTime,
  weekCountedTwice,
];

function tryResolve(spec: Spec, text: string, context: Context): number[] {
  try {
    return [resolve(spec, text, context)];
  } catch (error) {
    if (error instanceof RangeError) return [];
    throw error;
  }
}

/** The times to come that `text` could well mean, other than the one it does. */
export function rivalsOf(text: string, options: ParseTimeOptions = {}): Date[] {
  const context = contextOf(options);
  const spec = readSpec(text);
  const meant = resolve(spec, text, context);
  const today = wallTime(context.local, context.now);
  const instants = DOUBTS.flatMap((doubt) => doubt(spec, today))
    .flatMap((change) => tryResolve({ ...spec, ...change }, text, context))
    .filter((instant) => instant !== meant && instant > context.now);
  return [...new Set(instants)].map((instant) => new Date(instant));
}
