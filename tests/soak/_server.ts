// The server that the soak and the limit tests load, as a process of its own. It
// prints its ports, and takes certificate and key files and JSON settings.
import { App } from "../../dsl/mod.ts";
import {
  Channel,
  jsonLines,
  lengthPrefixed,
  Reactor,
} from "../../reactor/mod.ts";
import { startRelay } from "./_relay.ts";

const [certChainFile, privateKeyFile, overrides] = Deno.args;
const { settings, limits, handshakeTimeout, relayed } = JSON.parse(overrides);
const tls = { certChainFile, privateKeyFile, handshakeTimeout };
const reactor = new Reactor();
const news = new Channel<string>();
const page = "x".repeat(64 * 1024);
const gate = Promise.withResolvers<void>();
const { gc } = globalThis as unknown as { gc(): void };
let closed: WeakRef<object>[] = [];
const client = relayed ? startRelay(reactor, watch) : undefined;

function forgetCollected() {
  closed = closed.filter((connection) => connection.deref());
}

function watch(connection: object) {
  // Left to grow for ten minutes, the list itself would weigh as much as a leak.
  if (closed.push(new WeakRef(connection)) % 1000 === 0) forgetCollected();
}

/** What is still in use after a collection. */
function memory() {
  gc();
  forgetCollected();
  // Dead array buffers are freed by another thread, and count as in use until
  // the next collection has waited for it.
  gc();
  const { heapUsed, external } = Deno.memoryUsage();
  return { heap: heapUsed, buffers: external, uncollected: closed.length };
}

const app = new App({ reactor, ...settings })
  .onClose((c) => watch(c.connection))
  .handle("ECHO *text", (c) => c.params.text)
  .handle("SLOW :word", async (c) => {
    await new Promise((resolve) => setTimeout(resolve, 5));
    return c.params.word;
  })
  .handle("RELAY :word", (c) => client!.relay(c.params.word))
  .handle("PAGES :count", async function* (c) {
    for (let i = 0; i < Number(c.params.count); i++) yield page;
  })
  .handle(
    "PUT :size",
    async (c) =>
      `${
        (await c.readBytes(Number(c.params.size))).reduce((a, b) => a + b, 0)
      }`,
  )
  .handle("DATA", async (c) => `${(await c.readLines(".")).length}`)
  .handle("STARTTLS", async (c) => {
    if (c.connection.tls) c.halt("ALREADY");
    c.answer("GO");
    await c.startTls(tls);
  })
  .handle("WATCH", (c) => (c.answer("OK"), news))
  .handle("PUBLISH :count", (c) => {
    for (let i = 0; i < Number(c.params.count); i++) news.push(page);
    return "OK";
  })
  .handle("SHOUT", (c) => (c.broadcast(page), "OK"))
  .handle("WAIT", () => gate.promise)
  .handle("OPEN", () => (gate.resolve(), "OK"))
  .handle("STATS", () => {
    const descriptors = [...Deno.readDirSync("/dev/fd")].length;
    return JSON.stringify({
      ...reactor.stats,
      ...memory(),
      descriptors,
      subscribers: news.subscribers,
      relay: client?.counts,
    });
  });

const listen = async (options = {}) =>
  (await app.listen({ hostname: "127.0.0.1", port: 0, ...limits, ...options }))
    .addr.port;

function puller(
  framer: (input: Parameters<ReturnType<typeof jsonLines>>[0]) => unknown,
) {
  return reactor.startServer({ port: 0 }, {
    async postInit() {
      try {
        for await (const _ of this.frames(framer)) this.sendData("frame\n");
      } catch (error) {
        this.sendData(`${error}\n`);
        this.closeConnectionAfterWriting();
      }
    },
  }).addr.port;
}

console.log(JSON.stringify({
  plain: await listen(),
  secure: await listen({ tls }),
  web: await listen({ webSocket: { handshakeTimeout } }),
  few: await listen({ maxConnections: 8 }),
  proxied: await listen({
    proxyProtocol: { from: ["127.0.0.1"], timeout: 200 },
  }),
  json: puller(jsonLines()),
  prefixed: puller(lengthPrefixed()),
  endless: puller(() => undefined),
}));
