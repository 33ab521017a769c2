// Apps that take WebSockets, reached from Chromium.
import { assertEquals, assertMatch } from "@std/assert";
import { App } from "../../dsl/mod.ts";
import { launchChromium } from "../_chromium.ts";
import { run, start } from "../_process.ts";
import { projectPath, realTest, tempDir, until } from "../_support.ts";
import { RawClient } from "../reactor/_web_socket.ts";
import { wire } from "./_mqtt.ts";
import { launch, scriptWith } from "./_support.ts";

const OPENED = /opened \S+:(\d+) for WebSockets/;

function servePage(html: () => string) {
  return Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response(html(), { headers: { "content-type": "text/html" } }),
  );
}

/** Resolves to the agreed subprotocol, or to the code that it closed with. */
const dial = (url: string) =>
  `new Promise((resolve) => {
    window.socket = new WebSocket("${url}", "mqtt");
    window.received = [];
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) => {
      for (const byte of new Uint8Array(data)) received.push(byte);
    };
    socket.onopen = () => resolve(socket.protocol);
    socket.onclose = ({ code }) => resolve(window.code = code);
  })`;

realTest("mqtt.ts joins Chromium and Mosquitto's clients", async (t) => {
  await using site = servePage(() => "<title>MQTT</title>");
  const origin = `http://127.0.0.1:${site.addr.port}`;
  await using broker = await launch(scriptWith(
    ["--allow-net"],
    "examples/mqtt.ts",
    ...["--ws-port", "0", "--origin", origin],
  ));
  const [, port] = await broker.expect(OPENED, "stderr");
  const url = `ws://127.0.0.1:${port}`;
  const mosquitto = (program: string, args: string) =>
    `mosquitto_${program} -h 127.0.0.1 -p ${broker.port} ${args}`.split(" ");
  await using sub = start(mosquitto("sub", "-v -t web/# -t $SYS/#"));
  await sub.expect(/\$SYS\/broker\/version/);
  await using browser = await launchChromium();

  /** A page that has connected, with `web/will` as its will. */
  async function client() {
    const page = await browser.open(origin);
    assertEquals(await page.evaluate(dial(url)), "mqtt");
    const send = (source: string) =>
      page.evaluate(`socket.send(new Uint8Array([${wire(source)}]))`);
    async function expect(source: string) {
      const bytes = [...wire(source)];
      await until(() => page.evaluate(`received.length >= ${bytes.length}`));
      assertEquals(await page.evaluate("received.splice(0)"), bytes);
    }
    // A packet need not be one message.
    await send("10 1c 0004 'MQTT' 04 06");
    await send("0000 0000 0008 'web/will' 0004 'gone'");
    await expect("20 02 00 00");
    return { ...page, send, expect };
  }
  const page = await client();

  await t.step("messages go both ways", async () => {
    await page.send("82 0b 0001 0006 'home/#' 00");
    await page.expect("90 03 0001 00");
    await run(mosquitto("pub", "-t home/door -m open"));
    await page.expect("30 0f 0009 'home/door' 'open'");
    await page.send("32 0e 0008 'web/lamp' 0007 'on'");
    await page.expect("40 02 0007");
    await sub.expect(/^web\/lamp on$/m);
  });

  await t.step("a large message comes back whole", async () => {
    // Chromium cuts it into fragments. a0 c2 1e is a length of 500,000.
    await page.evaluate(`
      window.big = Uint8Array.from({ length: 500004 }, (_, i) => i % 251);
      big.set([${wire("30 a0c21e 0006 'home/x'")}]);
      socket.send(big);`);
    await until(() => page.evaluate("received.length >= big.length"));
    assertEquals(await page.evaluate("`${received}` === `${big}`"), true);
  });

  await t.step("a tab that is closed leaves its will", async () => {
    await (await client()).close();
    await sub.expect(/^web\/will gone$/m);
  });

  await t.step("other pages are refused", async () => {
    for (
      const [from, to] of [
        [`http://localhost:${site.addr.port}`, url],
        [`http://rebound.test:${site.addr.port}`, `ws://rebound.test:${port}`],
        // The broker's own answer, as a page: its origin agrees with Host.
        [`http://rebound.test:${port}`, `ws://rebound.test:${port}`],
      ]
    ) {
      const other = await browser.open(from);
      assertEquals(await other.evaluate(dial(to)), 1006, from);
    }
    const sandboxed = await page.evaluate(
      `new Promise((resolve) => {
        onmessage = ({ origin, data }) => resolve([origin, data]);
        const frame = document.createElement("iframe");
        frame.sandbox = "allow-scripts";
        frame.srcdoc = ${
        JSON.stringify(
          `<script>${
            dial(url)
          }.then((end) => parent.postMessage(end, "*"))</script>`,
        )
      };
        document.body.append(frame);
      })`,
    );
    assertEquals(sandboxed, ["null", 1006]);
  });

  await t.step("a stop closes cleanly", async () => {
    broker.kill();
    assertEquals(await until(() => page.evaluate("window.code")), 1000);
    const { code, stderr } = await broker.result();
    assertEquals([code, /ERROR/.test(stderr)], [0, false], stderr);
  });
}, { programs: ["chromium", "mosquitto_pub", "mosquitto_sub"] });

realTest("the example of docs/browsers.md works in Chromium", async () => {
  const manual = Deno.readTextFileSync(projectPath("docs/browsers.md"));
  const block = (kind: string) =>
    manual.split(`\`\`\`${kind}\n`)[1].split("```")[0];
  let port = "";
  await using site = servePage(() => block("html").replace("8080", port));
  const origin = `http://127.0.0.1:${site.addr.port}`;
  using dir = tempDir();
  Deno.writeTextFileSync(
    `${dir.path}/greeter.ts`,
    block("ts ignore").replace("8080", "0")
      .replace("http://localhost:8000", origin),
  );
  await using app = await launch(
    scriptWith(["--allow-net"], `${dir.path}/greeter.ts`),
  );
  [, port] = await app.expect(OPENED, "stderr");
  await using browser = await launchChromium();
  const page = await browser.open(origin);
  const shown = await until(() => page.evaluate("log.textContent"));
  assertMatch(shown, /^Hello, browser\r?\n$/);
}, { programs: ["chromium"] });

realTest("an app's limits hold for a WebSocket", async () => {
  const app = new App({ maxLineLength: 16 }).handle("PING", () => "PONG");
  await using server = await app.listen({ port: 0, webSocket: {} });
  const { hostname, port } = server.addr;
  using client = new RawClient(await Deno.connect({ hostname, port }));
  await client.ask();
  await client.response();
  await client.say(`PING\n${"x".repeat(17)}\n`);
  assertMatch(
    (await client.toClose()).join("|"),
    /^PONG\r?\n\|ERROR line too long\r?\n\|1000$/,
  );
});
