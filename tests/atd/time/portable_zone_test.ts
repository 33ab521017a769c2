// What a process calls its zone, for a daemon that is in another.
import { assertEquals, assertMatch } from "@std/assert";
import { run } from "../../_process.ts";
import { projectPath, realTest, tempDir } from "../../_support.ts";

const FOLDER = "/usr/share/zoneinfo";
const PARIS = "CET-1CEST,M3.5.0,M10.5.0/3";

/** The name under each of these settings, once `checkRepeat` has taken it. */
async function namesUnder(settings: string[], flag = "-A", env = {}) {
  const input = `
    import { checkRepeat, localZoneName } from "${
    import.meta.resolve("../../../atd/time/_repeat.ts")
  }";
    for (const setting of ${JSON.stringify(settings)}) {
      if (${flag !== "--no-prompt"}) Deno.env.set("TZ", setting);
      try {
        const timeZone = localZoneName();
        checkRepeat({ cron: "@daily", timeZone });
        console.log(timeZone);
      } catch (error) { console.log(String(error)); }
    }
  `;
  const command = [
    Deno.execPath(),
    "run",
    "--config",
    projectPath("deno.json"),
    flag,
    "-",
  ];
  const { stdout, stderr } = await run(command, { input, env });
  return (stdout + stderr).trim().split("\n");
}

realTest("a name or a rule in TZ is the zone's name", async () => {
  const cases = {
    ":Asia/Seoul": "Asia/Seoul",
    "asia/seoul": "Asia/Seoul",
    "posix/Asia/Seoul": "Asia/Seoul",
    [`${FOLDER}/Europe/Oslo`]: "Europe/Oslo",
    "/gone/zoneinfo/Asia/Seoul": "Asia/Seoul",
    "KST-9": "KST-9",
    "GMT+9": "GMT+9",
    [`:${PARIS}`]: PARIS,
    "": "UTC",
  };
  for (const flag of ["-A", "--allow-env=TZ"]) {
    assertEquals(
      await namesUnder(Object.keys(cases), flag),
      Object.values(cases),
    );
  }
  assertEquals(await namesUnder([""], "--no-prompt", { TZ: "Asia/Seoul" }), [
    "Asia/Seoul",
  ]);
  assertMatch(
    (await namesUnder(["Asia/Soul"]))[0],
    /^RangeError: .*"Asia\/Soul"$/,
  );
});

realTest(
  "a file has a name only if it holds that zone, and else its rule",
  async () => {
    using dir = tempDir();
    const at = (name: string) => `${dir.path}/${name}`;
    Deno.mkdirSync(at("zoneinfo/Europe"), { recursive: true });
    for (
      const name of [
        "copy",
        "zoneinfo/UTC",
        "zoneinfo/Office",
        "zoneinfo/Europe/Paris",
        "zoneinfo/Europe/Rome",
      ]
    ) {
      Deno.copyFileSync(`${FOLDER}/Europe/Paris`, at(name));
    }
    Deno.symlinkSync(`${FOLDER}/Europe/Bratislava`, at("link"));
    Deno.symlinkSync("zoneinfo/Europe/Paris", at("relative"));
    Deno.symlinkSync("relative", at("chain"));
    Deno.symlinkSync("zoneinfo/UTC", at("mounted"));
    const cases = {
      [at("link")]: "Europe/Bratislava",
      [at("relative")]: "Europe/Paris",
      [at("chain")]: "Europe/Paris",
      [at("mounted")]: PARIS,
      [at("copy")]: PARIS,
      "Europe/Paris": "Europe/Paris",
      "Europe/Rome": PARIS,
      "Office": PARIS,
    };
    assertEquals(
      await namesUnder(Object.keys(cases), "-A", { TZDIR: at("zoneinfo") }),
      Object.values(cases),
    );

    const bytes = Deno.readFileSync(at("copy"));
    Deno.writeFileSync(
      at("copy"),
      new Uint8Array([...bytes.subarray(0, -PARIS.length - 1), 10]),
    );
    assertMatch(
      (await namesUnder([at("copy")]))[0],
      /^RangeError: .*a POSIX rule at its end/,
    );
  },
);
