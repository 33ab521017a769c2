// The module uses web APIs only, so it gives the same results anywhere.
import { assertEquals } from "@std/assert";
import { launchChromium } from "../_chromium.ts";
import { run, script } from "../_process.ts";
import { projectPath, realTest } from "../_support.ts";

const PROGRAM = projectPath("tests/signal/fixtures/anywhere.ts");

const EXPECTED = {
  scan: 7,
  time: ["ab"],
  alarm: 1,
  task: ["done"],
  share: [1, -1, 2, -2],
  switchMap: ["fresh"],
  mergeMap: [1, 2, 10, 20],
  switchTo: ["first", "second"],
  manualClock: [2, 0],
  released: true,
};

async function outputOf(command: string[]) {
  const { code, stdout, stderr } = await run(command);
  assertEquals(code, 0, stderr);
  return stdout;
}

realTest("signals work in Deno, and let the program end", async () => {
  assertEquals(JSON.parse(await outputOf(script(PROGRAM))), EXPECTED);
});

realTest("signals work in Bun, from their source", async () => {
  const output = await outputOf(["bun", "--no-install", PROGRAM]);
  assertEquals(JSON.parse(output), EXPECTED);
}, { programs: ["bun"] });

realTest("signals work in Chromium, as a bundle", async () => {
  const bundle = await outputOf(
    [Deno.execPath(), "bundle", "--platform=browser", "--minify", PROGRAM],
  );
  await using site = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    ({ url }) =>
      url.endsWith(".js")
        ? new Response(bundle, {
          headers: { "content-type": "text/javascript" },
        })
        : new Response("A page"),
  );
  await using browser = await launchChromium();
  const page = await browser.open(`http://127.0.0.1:${site.addr.port}`);
  const report = await page.evaluate('import("/a.js").then((m) => m.report)');
  assertEquals(JSON.parse(report), EXPECTED);
}, { programs: ["chromium", "esbuild"] });
