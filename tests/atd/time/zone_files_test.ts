import { assert, assertEquals, assertThrows } from "@std/assert";
import { HOUR, SECOND } from "@std/datetime/constants";
import { strftime } from "../../../atd/time/_strftime.ts";
import { parseStamp } from "../../../atd/time/parse_stamp.ts";
import { parseTime } from "../../../atd/time/parse_time.ts";
import { keptBriefly, zoneInFile } from "../../../atd/time/zones/_files.ts";
import { tzifZone } from "../../../atd/time/zones/_tzif.ts";
import { run, script } from "../../_process.ts";
import { bytes, realTest, seeded, tempDir, until } from "../../_support.ts";

/** OLD is +01, and from second 1000 NEW is +02. Second 2000 is a leap second. */
function tzif(version: string, footer = "") {
  const int = (value: number, width = 4) => [
    ...Array(width - 2).fill(0),
    value >> 8,
    value & 255,
  ];
  // deno-fmt-ignore
  const block = (width: number) => [
    ...bytes(`TZif${version}`), ...Array(15).fill(0),
    ...[0, 0, 1, 1, 2, 8].flatMap((count) => int(count)),
    ...int(1000, width), 1,
    ...int(3600), 0, 0, ...int(7200), 0, 4, ...bytes("OLD\0NEW\0"),
    ...int(2000, width), ...int(1),
  ];
  return new Uint8Array(
    version === "\0"
      ? block(4)
      : [...block(4), ...block(8), ...bytes(`\n${footer}\n`)],
  );
}

Deno.test("every version of TZif is read", () => {
  for (const version of "\u0000234") {
    const zone = tzifZone(tzif(version), "file");
    assertEquals(
      [999, 1000, 2000].map((second) => second * SECOND)
        .map((at) => [zone.nameAt!(at), zone.offsetAt(at)]),
      [["OLD", HOUR], ["NEW", 2 * HOUR], ["NEW", 2 * HOUR - SECOND]],
    );
  }
});

Deno.test("the footer rules only after the last transition", () => {
  const zone = tzifZone(tzif("3", "NEW-2SUM,M3.5.0/-1,M10.5.0/26"), "file");
  assertEquals(
    [Date.UTC(1969, 6), Date.UTC(2500, 0), Date.UTC(2500, 6)].map(zone.nameAt!),
    ["OLD", "NEW", "SUM"],
  );
});

Deno.test("a damaged file is refused by name, or is still a zone", () => {
  const whole = tzif("2", "NEW-2"), random = seeded(2);
  const message = 'Cannot read the time zone "file": expected';
  for (let length = 0; length < whole.length; length++) {
    const cut = whole.slice(0, length);
    assertThrows(() => tzifZone(cut, "file"), RangeError, message);
  }
  for (let i = 0; i < 2000; i++) {
    const damaged = whole.with(random.int(whole.length), random.int(256));
    let zone;
    try {
      zone = tzifZone(damaged, "file");
    } catch (error) {
      assert(String(error).includes(message), String(error));
      continue;
    }
    assert(Number.isFinite(zone.offsetAt(0) + zone.offsetAt(1e12)));
  }
});

Deno.test("many look-ups share a few loads", () => {
  let loads = 0;
  const find = keptBriefly(() => void loads++);
  for (let i = 0; i < 10_000; i++) find("name");
  assert(loads >= 1 && loads < 100, `${loads} loads`);
});

realTest("what is no zone file is refused without waiting for it", async () => {
  using dir = tempDir();
  await run(["mkfifo", `${dir.path}/fifo`]);
  Deno.writeTextFileSync(`${dir.path}/text`, "Asia/Tokyo\n".repeat(9));
  Deno.writeTextFileSync(`${dir.path}/empty`, "");
  Deno.writeFileSync(`${dir.path}/huge`, tzif("2"));
  Deno.truncateSync(`${dir.path}/huge`, 2 ** 30);
  Deno.symlinkSync("loop", `${dir.path}/loop`);
  const cases = {
    fifo: "a FIFO",
    text: "a TZif header",
    empty: "received 0",
    huge: "received 1073741824",
    loop: "ELOOP",
    ".": "a folder",
  };
  for (const [name, message] of Object.entries(cases)) {
    assertThrows(() => zoneInFile(`${dir.path}/${name}`), RangeError, message);
  }
});

/** A zone folder whose Asia/Tokyo is +02, and a zone file beside that folder. */
function zoneFolder() {
  const dir = tempDir(), TZDIR = `${dir.path}/zones`;
  Deno.mkdirSync(`${TZDIR}/Asia`, { recursive: true });
  const zone = Deno.readFileSync("/usr/share/zoneinfo/Africa/Maputo");
  for (const path of ["Asia/Tokyo", "Asia/Atlantis", "../outside"]) {
    Deno.writeFileSync(`${TZDIR}/${path}`, zone);
  }
  Deno.symlinkSync("../../outside", `${TZDIR}/Asia/Exit`);
  Deno.symlinkSync("..", `${TZDIR}/Up`);
  return { ...dir, TZDIR };
}

realTest("the system's file wins over Deno's rules", async () => {
  using folder = zoneFolder();
  const dryRun = async (TZ: string, ...words: string[]) => {
    const { stdout, stderr } = await run(
      script("atd/cli/at.ts", "--dry-run", ...words),
      { env: { TZ, TZDIR: folder.TZDIR } },
    );
    return stdout.match(/\((.*):00\.000Z\)/)?.[1] ?? stderr;
  };
  const cases = [
    ["Asia/Tokyo", "2099-07-01 12:00"],
    ["Asia/Tokyo", "-t", "209907011200"],
    ["Asia/Atlantis", "2099-07-01 12:00"],
    ["UTC", "2099-07-01 12:00 ASIA/tokyo"],
    ["UTC", "2099-07-01 12:00 asia/atlantis"],
    // The folder lacks this one, so Deno's rules serve.
    ["UTC", "2099-07-01 19:00 Asia/Seoul"],
  ];
  for (const [TZ, ...words] of cases) {
    assertEquals(await dryRun(TZ, ...words), "2099-07-01T10:00");
  }
});

/** Sets a variable of this process until the end of the block. */
function withVariable(name: string, value: string): Disposable {
  const before = Deno.env.get(name);
  Deno.env.set(name, value);
  return {
    [Symbol.dispose]: () =>
      before === undefined ? Deno.env.delete(name) : Deno.env.set(name, before),
  };
}

realTest("a name does not lead out of the zone folder", () => {
  using folder = zoneFolder();
  using _ = withVariable("TZDIR", folder.TZDIR);
  const timeZone = "Asia/Atlantis", outside = `${folder.path}/outside`;
  assertEquals(strftime("%Z", new Date(), timeZone), "CAT");
  for (const name of ["Asia/Exit", "Up/outside", "../outside", outside]) {
    assertThrows(() => parseTime("noon", { timeZone: name }), RangeError);
    assertThrows(() => parseTime(`noon ${name}`, { timeZone }));
  }
  assertThrows(() => parseTime("noon Asia", { timeZone }), SyntaxError);
});

realTest("a changed file is noticed without a restart", async () => {
  using folder = zoneFolder();
  const path = `${folder.TZDIR}/Asia/Changing`;
  using _folder = withVariable("TZDIR", folder.TZDIR);
  Deno.copyFileSync(`${folder.TZDIR}/Asia/Tokyo`, path);
  using _zone = withVariable("TZ", path);
  const hours = () =>
    [parseStamp("209907011200"), parseTime("2099-07-01 12:00 Asia/Changing")]
      .map((date) => date.getUTCHours()).join();
  assertEquals(hours(), "10,10");
  Deno.copyFileSync("/usr/share/zoneinfo/Asia/Tokyo", path);
  await until(() => hours() === "3,3");
});
