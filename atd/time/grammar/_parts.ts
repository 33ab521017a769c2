import type { Clock } from "./_clock.ts";
import type { CalendarDate } from "./_date.ts";
import type { DayPart } from "./_day_part.ts";
import type { Offset } from "./_offset.ts";
import type { ZoneName } from "./_zone.ts";

/** What a specification says, before it meets a clock and a zone. */
export interface Spec {
  /** Milliseconds since 1970, from `@`. */
  epoch?: number;
  clock?: Clock | "now";
  /** Days from today. */
  days?: number;
  part?: DayPart;
  weekday?: {
    readonly day: number;
    /** Whether it can be today, as `this friday` can. */
    readonly fromToday: boolean;
    readonly text: string;
  };
  date?: CalendarDate;
  zone?: ZoneName;
  /** Another name for the same zone. */
  restated?: ZoneName;
  readonly offsets: Offset[];
}
