// The page in Chromium, against a real daemon.
import {
  assert,
  assertEquals,
  assertFalse,
  assertMatch,
  assertStringIncludes,
} from "@std/assert";
import { startDaemon } from "../../atd/mod.ts";
import { ASSETS } from "../../atd/web/page/_assets.ts";
import { launchChromium } from "../_chromium.ts";
import { postgresTest } from "../_postgres.ts";
import { run } from "../_process.ts";
import { projectPath, realTest, until } from "../_support.ts";
import { DAEMON, daemonProcess, workplace } from "./_commands.ts";
import { gate } from "./_support.ts";

const programs = ["chromium"];
const later = () => new Date(Date.now() + 1_800_000);
const KEYS = { Tab: 9, Enter: 13, Escape: 27, ArrowDown: 40 };

/** A tab, used as a person with only a keyboard would. */
async function visit(
  browser: Awaited<ReturnType<typeof launchChromium>>,
  url: string,
) {
  const page = await browser.open("about:blank");
  await page.send("Page.enable");
  await page.send("Page.addScriptToEvaluateOnNewDocument", {
    source: `globalThis.troubles = [];
      for (const type of ["error", "unhandledrejection", "securitypolicyviolation"]) {
        addEventListener(type, (e) => troubles.push(e.message ?? e.reason?.stack ?? e.violatedDirective));
      }`,
  });
  await page.send("Page.navigate", { url });
  const of = (selector: string) =>
    `document.querySelector(${JSON.stringify(selector)})`;
  const text = (selector: string): Promise<string> =>
    page.evaluate(`${of(selector)}?.textContent ?? ""`);
  async function press(key: keyof typeof KEYS) {
    const event = { key, windowsVirtualKeyCode: KEYS[key] };
    const text = key === "Enter" ? "\r" : undefined;
    await page.send("Input.dispatchKeyEvent", {
      type: "keyDown",
      text,
      ...event,
    });
    await page.send("Input.dispatchKeyEvent", { type: "keyUp", ...event });
  }
  const isFocused = (selector: string) =>
    page.evaluate(`${of(selector)} === document.activeElement`);
  async function tabTo(selector: string) {
    await until(() => page.evaluate(`!!${of(selector)}`), selector);
    await until(
      async () => await isFocused(selector) || await press("Tab"),
      `the focus on ${selector}`,
    );
  }
  return {
    ...page,
    text,
    press,
    isFocused,
    tabTo,
    shows: (selector: string, pattern: RegExp) =>
      until(
        async () => pattern.test(await text(selector)),
        `${pattern} in ${selector}`,
      ),
    async use(selector: string) {
      await tabTo(selector);
      await press("Enter");
    },
  };
}

realTest("the page", async (t) => {
  await using place = workplace();
  await using stack = new AsyncDisposableStack();
  const { client, stateDir } = place;
  const address = async () => (await place.run("atq --web")).stdout.trim();
  const tokenFile = `${place.path}/token`;
  Deno.writeTextFileSync(tokenFile, crypto.randomUUID(), { mode: 0o600 });
  const serve = async (...args: string[]) =>
    stack.use(await daemonProcess(stateDir, ["--web", ...args]));
  let daemon = await serve("0", "--token-file", tokenFile);
  const url = await address();
  const { origin, port } = new URL(url);
  await using browser = await launchChromium();
  const page = await visit(browser, url);
  const gated = (name: string) => gate(`${place.path}/${name}`);
  const release = (name: string) =>
    Deno.writeTextFileSync(`${place.path}/${name}`, "");
  const open = async (id: number) => {
    await page.press("Escape");
    await page.use(`#jobs a[href="#job=${id}"]`);
    await page.shows("#job-title", RegExp(`^Job ${id} .`));
  };

  await t.step("takes the secret out of its address", async () => {
    await page.shows("#running", /Nothing is running/);
    assertEquals(await page.evaluate("location.href"), `${origin}/`);
  });

  await t.step("follows a job, and keeps focus and selection", async () => {
    await page.tabTo("#search");
    const { id } = await client.submit(
      `echo first; ${gated("a")}; echo second; ${
        gated("b")
      }; echo no room; exit 3`,
      { name: "backup" },
    );
    await page.shows("#running", /backup/);
    await page.shows("#timeline", /backup1 running/);
    assert(await page.isFocused("#search"));
    await open(id);
    await page.shows("#output", /^first\n$/);
    await page.evaluate(`{
      const node = document.querySelector("#output span").firstChild;
      getSelection().setBaseAndExtent(node, 0, node, 5);
    }`);
    release("a");
    await page.shows("#output", /^first\nsecond\n$/);
    release("b");
    await page.shows(
      "#failed",
      /backup.*failed · status 3first\nsecond\nno room/,
    );
    assertEquals(await page.evaluate("String(getSelection())"), "first");
    await page.press("Escape");
    await until(() => page.isFocused(`#jobs a[href="#job=${id}"]`));
  });

  await t.step("runs a job now, and again", async () => {
    const { id } = await client.submit("echo ran", { dueAt: later() });
    await open(id);
    await page.use("#run-now");
    await page.shows("#summary", /done/);
    await page.use("#again");
    await page.shows("#job-title", RegExp(`^Job ${id + 1} echo ran`));
    assertEquals((await client.wait(id + 1)).state, "done");
  });

  await t.step("kills a job only once that is confirmed", async () => {
    const { id } = await client.submit(gated("never"));
    await open(id);
    await page.use("#kill");
    // Enter twice is a cancel.
    await until(() => page.isFocused("#cancel"));
    await page.press("Enter");
    await until(() => page.isFocused("#kill"));
    assertEquals((await client.get(id)).state, "running");
    await page.press("Enter");
    await page.use("#confirm");
    assertEquals((await client.wait(id)).state, "killed");
  });

  await t.step(
    "gives the focus to the section whose link has gone",
    async () => {
      const { id } = await client.submit(gated("f"));
      await page.press("Escape");
      await page.use(`#running a[href="#job=${id}"]`);
      await page.shows("#job-title", RegExp(`^Job ${id} .`));
      release("f");
      await page.shows("#running", /Nothing is running/);
      await page.press("Escape");
      await until(() => page.isFocused("#running"));
    },
  );

  await t.step("says that a removal ends a series", async () => {
    const { id } = await client.submit("true", { dueAt: later(), every: 6e5 });
    await page.shows("#timeline", /1 pending, \d repeat/);
    await open(id);
    await page.use("#remove");
    await page.shows("#question", /ends its series/);
    await page.use("#confirm");
    await page.shows("#summary", /removed/);
    assertEquals(await client.list(), []);
  });

  await t.step("says that a series outlives a run that has begun", async () => {
    const options = { name: "series", every: 6e5, retry: 1, retryDelay: 6e5 };
    for (
      const [script, verb] of [["false", "remove"], [gated("never"), "kill"]]
    ) {
      const { id } = await client.submit(script, options);
      await open(id);
      await page.shows("#summary", verb === "kill" ? /running/ : /attempt 2/);
      await page.use(`#${verb}`);
      await page.shows("#question", /not retried. Its series goes on/);
      await page.use("#confirm");
      await client.wait(id);
      assertEquals((await client.remove("series")).previous, id);
    }
  });

  await t.step("shows what is in a job as text, and no variable", async () => {
    const markup = '<img src="/x" onerror="troubles.push(1)"><b>';
    const script = `printf '\\033[31m%s\\033]0;x\\007' '${markup}'; exit 1`;
    const { id } = await client.submit(script, {
      name: markup,
      retry: 1,
      retryDelay: 1,
      env: { PASSWORD: "swordfish" },
    });
    await client.wait(id);
    await open(id);
    await page.shows("dialog table", /1failed.*status 1.*2failed/);
    await page.shows("#output", /x07.*x07/);
    await page.shows("#failed", /x07/);
    assertEquals(
      await page.text("#output"),
      `${markup}\\x1b]0;x\\x07`.repeat(2),
    );
    assertEquals(await page.text("#script"), script);
    assertEquals(await page.text("#job-title"), `Job ${id} ${markup}`);
    assertEquals(await page.evaluate("document.images.length"), 0);
    const html = await page.evaluate("document.documentElement.outerHTML");
    assertFalse(/PASSWORD|swordfish/.test(html));
  });

  await t.step("keeps only the end of much output, in view", async () => {
    const { id } = await client.submit(`echo 0; ${gated("c")}; seq 100000`);
    await open(id);
    await page.shows("#output", /0/);
    release("c");
    await page.shows("#output", /\n99999\n100000\n$/);
    assert((await page.text("#output")).length < 140_000);
    assertStringIncludes(await page.text("dialog"), `at --log ${id}`);
    assert(
      await page.evaluate("output.scrollTop > output.scrollHeight - 1000"),
    );
  });

  await t.step("fits a phone", async () => {
    const size = { width: 360, height: 700, deviceScaleFactor: 1 };
    await page.send("Emulation.setDeviceMetricsOverride", {
      ...size,
      mobile: false,
    });
    const overflow =
      `[document.documentElement, job].map((it) => it.scrollWidth - it.clientWidth)`;
    assertEquals(await page.evaluate(overflow), [0, 0]);
    await page.send("Emulation.clearDeviceMetricsOverride");
  });

  await t.step("filters the list, and turns its pages", async () => {
    await page.press("Escape");
    await Promise.all(
      Array.from(
        { length: 52 },
        (_, i) => client.submit("true", { name: `Part-${i}`, dueAt: later() }),
      ),
    );
    const hasRows = (count: number) =>
      until(() =>
        page.evaluate(
          `document.querySelectorAll("#jobs tbody tr").length === ${count}`,
        )
      );
    await page.tabTo("#search");
    await page.send("Input.insertText", { text: "part-" });
    await hasRows(50);
    await page.shows("#jobs tbody", /^(?!.*backup)/);
    await page.shows("#next", /and 42 more/);
    await until(async () => {
      await page.use("#jobs nav button:last-child");
      return /Page 2/.test(await page.text("#jobs nav"));
    });
    await hasRows(2);
    await page.tabTo('[aria-label="State"]');
    await page.press("ArrowDown");
    await hasRows(50);
    await page.press("ArrowDown");
    await page.shows("#jobs", /No job matches/);
  });

  await t.step("filters the list while a refresh is under way", async () => {
    await page.evaluate(`{
      const real = fetch, { promise, resolve } = Promise.withResolvers();
      globalThis.fetch = async (url, init) => {
        if (url === "/api/overview") {
          globalThis.resume = () => (globalThis.fetch = real, resolve());
          await promise;
        }
        return real(url, init);
      };
    }`);
    await client.remove("Part-0");
    await until(() => page.evaluate("!!globalThis.resume"));
    await page.press("ArrowDown");
    await page.press("ArrowDown");
    await page.shows("#jobs tbody", /Part-0removed/);
    await page.evaluate("resume()");
  });

  await t.step("shows an error of the daemon", async () => {
    await page.evaluate('location.hash = "#job=999"');
    await page.shows("dialog [role=alert]", /999/);
  });

  await t.step("says that it has lost the daemon, and recovers", async () => {
    const { id } = await client.submit(
      `echo before; ${gated("d")}; echo after; ${gated("e")}`,
    );
    await page.evaluate(`location.hash = "#job=${id}"`);
    await page.shows("#output", /before/);
    daemon.kill("SIGKILL");
    await daemon.result();
    await page.shows("dialog .lost", /Lost the daemon/);
    await page.use("#kill");
    await page.use("#confirm");
    await page.shows(".panel [role=alert]", /Kill: The daemon did not answer/);
    release("d");
    daemon = await serve(port, "--token-file", tokenFile);
    await page.shows("#output", /^before\nafter\n$/);
    assertEquals(await page.text(".lost"), "");
    release("e");
    await page.shows("#summary", /done/);
  });

  await t.step("asks for the new secret after a restart", async () => {
    daemon.kill();
    await daemon.result();
    daemon = await serve(port);
    await page.shows("main", /run atq --web again/);
    assertFalse(/backup/.test(await page.text("body")));
    await page.send("Page.navigate", { url: await address() });
    await page.shows("#failed", /backup/);
  });

  await t.step("has broken no policy, and asked nobody else", async () => {
    assertEquals(await page.evaluate("troubles"), []);
    const origins = await page.evaluate(
      'performance.getEntriesByType("resource").map((it) => new URL(it.name).origin)',
    );
    assertEquals(new Set(origins), new Set([origin]));
  });

  await t.step("without a secret, says how to get one", async () => {
    const other = await visit(browser, origin);
    await other.shows("main", /needs a secret.*atq --web/);
    assertFalse(/backup/.test(await other.text("body")));
    await other.evaluate('location.hash = "#token=cut%2…"');
    await other.shows("main", /refuses this secret/);
  });
}, { programs });

realTest("the page works from the bundled daemon", async () => {
  await using place = workplace();
  const program = `${place.path}/atd.js`;
  const { code, stderr } = await run(
    [Deno.execPath(), "bundle", "--quiet", "-o", program, DAEMON],
    { cwd: projectPath("") },
  );
  assertEquals(code, 0, stderr);
  await using _daemon = await daemonProcess(place.stateDir, ["--web", "0"], {
    program,
  });
  const { id } = await place.client.submit("echo oh no; exit 4");
  await using browser = await launchChromium();
  const { stdout } = await place.run("atq --web");
  const page = await visit(browser, stdout.trim());
  await page.shows("#failed", /status 4oh no/);
  await page.shows("#timeline", /1 failed/);
  await page.use(`#jobs a[href="#job=${id}"]`);
  await page.shows("#output", /oh no/);
  assertMatch(await page.text("dialog"), /Run again/);
  assertEquals(await page.evaluate("troubles"), []);
}, { programs: [...programs, "esbuild"] });

postgresTest(
  "the page shows a cluster's nodes, and their jobs",
  async ({ url }) => {
    await using place = workplace();
    const { stateDir, client } = place;
    await using _a = await startDaemon({
      database: url,
      stateDir,
      node: "a",
      web: 0,
    });
    await using _b = await startDaemon({
      database: url,
      stateDir: `${place.path}/b`,
      node: "b",
      labels: ["gpu", "eu"],
    });
    await client.wait(
      (await client.submit("echo far; exit 2", { on: "gpu" })).id,
    );
    await client.drain("b");
    await using browser = await launchChromium();
    const { stdout } = await place.run("atq --web");
    const page = await visit(browser, stdout.trim());
    await page.shows("#nodes tbody", /^aup0.*bdraining0gpu, eu/);
    await page.shows("#failed", /status 2 · on bfar/);
  },
  { programs },
);

realTest("the page's script has all that its modules declare", () => {
  const folder = projectPath("atd/web/page");
  for (const { name } of Deno.readDirSync(folder)) {
    if (name === "_assets.ts" || name === "_style.ts") continue;
    const code = Deno.readTextFileSync(`${folder}/${name}`);
    const declarations =
      /^(?:export )?(?:async )?(?:function\*?|class|const|let) (\w+)/gm;
    for (const [, declared] of code.matchAll(declarations)) {
      const served = RegExp(`^const ${declared} = `, "gm");
      assertEquals(ASSETS["/page.js"].body.match(served)?.length, 1, declared);
    }
  }
});
