// Random cron expressions, each with the values that it was written from.
import type { seeded } from "../../_support.ts";

type Random = ReturnType<typeof seeded>;

const MONTHS = "- jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const DAYS = "sun mon tue wed thu fri sat".split(" ");

function field(
  { int, pick }: Random,
  least: number,
  most: number,
  names: string[] = [],
) {
  const values = new Set<number>();
  const spell = (n: number) =>
    pick([n, names[n] ?? n, names[n]?.toUpperCase() ?? n]);
  const items = Array.from({ length: pick([1, 1, 2, 3]) }, (_, i) => {
    const kind = pick(i ? ["one", "range"] : ["all", "one", "one", "range"]);
    // Clocks change in the small hours, so low values come more often.
    const from = kind === "all"
      ? least
      : least + int(pick([4, most - least + 1]));
    const to = {
      all: most,
      one: from,
      range: from + int(most - from + 1),
    }[kind]!;
    const step = kind === "one" ? 1 : pick([1, 1, 2 + int((most - least) / 2)]);
    for (let n = from; n <= to; n += step) values.add(n);
    const text = {
      all: "*",
      one: spell(from),
      range: `${spell(from)}-${spell(to)}`,
    }[kind];
    return step > 1 ? `${text}/${step}` : text;
  });
  const text = items.join();
  return { text, values, star: text[0] === "*" };
}

/** An expression. It leaves a field of the date as `*` with the chance `open`. */
export function randomCron(random: Random, open: number) {
  const dateField = (least: number, most: number, names?: string[]) =>
    random.next() >= open ? field(random, least, most, names) : {
      text: "*",
      values: new Set(
        Array.from({ length: most - least + 1 }, (_, i) => least + i),
      ),
      star: true,
    };
  const fields = {
    minute: field(random, 0, 59),
    hour: field(random, 0, 23),
    day: dateField(1, 31),
    month: dateField(1, 12, MONTHS),
    weekday: dateField(0, 7, DAYS),
  };
  if (fields.weekday.values.delete(7)) fields.weekday.values.add(0);
  return {
    ...fields,
    cron: Object.values(fields).map(({ text }) => text).join(" "),
  };
}

/** The same times as calendar events of systemd: two where either day will do. */
export function calendarEvents(
  { minute, hour, day, month, weekday }: ReturnType<typeof randomCron>,
) {
  const list = ({ values }: typeof day) => [...values].join();
  const names = [...weekday.values].map((n) => DAYS[n]).join();
  const event = (days: string) =>
    `*-${list(month)}-${days} ${list(hour)}:${list(minute)}`;
  return day.star || weekday.star
    ? [`${names} ${event(list(day))}`]
    : [event(list(day)), `${names} ${event("*")}`];
}
