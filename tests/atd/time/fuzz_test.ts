import { assert, assertEquals, assertThrows } from "@std/assert";
import { parseDuration } from "../../../atd/time/_duration.ts";
import { strftime } from "../../../atd/time/_strftime.ts";
import { parseStamp } from "../../../atd/time/parse_stamp.ts";
import { parseTime } from "../../../atd/time/parse_time.ts";
import { seeded } from "../../_support.ts";

const ZONES = ["UTC", "America/Chicago", "Australia/Lord_Howe", "Asia/Kolkata"];
const WORDS =
  `now noon midnight today tomorrow yesterday next in ago from at on of
  and am pm p.m. mon Friday Feb may Dec st th T Z W UTC GMT JST IST Asia/Tokyo
  Etc/GMT+5 No/Where s m h min hours day weeks months years + - + - : : . , / ' @
  ( ) [ ] 0 1 00 12 24 29 31 59 60 366 0930 2031 9999 0000 110331 20311103
  203111030805 99999999999999999999 9:30 23:59:60 2031-11-03 9999-12-31
  0000-01-01 2/29 1.5 +0900 -23:59 @253402300799 constructor __proto__ İ ß ９ 😀
  the a half quarter past to after before later this tonight morning night
  o'clock seven twenty third PT5M P1Y 15/05/31 3rd
  \ud800 \0 \x1b \u202e`.split(/\s+/);

function randomOptions({ int, pick }: ReturnType<typeof seeded>) {
  const now = int(10)
    ? new Date(int(4e12))
    : new Date(pick(["0000-01-01T00:00Z", "9999-12-31T23:59Z"]));
  return { now, timeZone: pick(ZONES) };
}

Deno.test("any text gives a time or one clear line", () => {
  const random = seeded(1);
  const { int, pick } = random;
  let accepted = 0;
  for (let round = 0; round < 12_000; round++) {
    const words = Array.from({ length: 1 + int(6) }, () => pick(WORDS));
    const spec = words.map((word) => word + pick([" ", " ", ""])).join("");
    const options = randomOptions(random);
    for (const parse of [parseTime, parseStamp, parseDuration]) {
      let result;
      try {
        result = parse(spec, options);
      } catch (error) {
        assert(
          /^(Syntax|Range)Error: Cannot parse \w+: expected \P{C}+, received \P{C}+$/u
            .test(String(error)),
          `${JSON.stringify({ spec, ...options })} gave ${error}`,
        );
        continue;
      }
      assert(Number.isSafeInteger(Number(result)), spec);
      if (parse !== parseTime) continue;
      accepted++;
      // No word is skipped, wherever it stands.
      const strayed = spec.split(" ");
      strayed.splice(int(strayed.length + 1), 0, "zzz");
      assertThrows(() => parseTime(strayed.join(" "), options));
    }
  }
  assert(accepted > 300, `Only ${accepted} were times`);
});

Deno.test("a time that is printed with its offset is read back", () => {
  const random = seeded(2);
  const formats = [
    "%FT%T%z",
    "%Y%m%dT%H%M%S%z",
    "%G-W%V-%u %T %z",
    "%Y-%j %T%z",
    "%a, %d %b %Y %T %z",
    "%a %b %e %r %z %Y",
    "%A %-d %B %Y at %-I:%M:%S%P GMT%z",
    "%T %z %m/%d/%Y",
    "%d.%m.%Y %T %z",
    "@%s",
  ];
  for (let round = 0; round < 2000; round++) {
    const date = new Date(random.int(4e9) * 1000);
    const spec = strftime(random.pick(formats), date, random.pick(ZONES));
    assertEquals([spec, parseTime(spec, randomOptions(random))], [spec, date]);
  }
});
