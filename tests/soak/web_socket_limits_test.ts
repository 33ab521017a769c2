// What a WebSocket server holds for its clients, at the defaults and under the cap.
import { assert, assertEquals } from "@std/assert";
import { type Connection, Reactor } from "../../reactor/mod.ts";
import { concat, echo } from "../reactor/_support.ts";
import {
  BINARY,
  CONTINUATION,
  frame,
  PING,
  PONG,
  type RawClient,
  serveWebSockets,
} from "../reactor/_web_socket.ts";
import { cappedTest, FLOOD, KIB, MIB } from "./_cap.ts";

/** Sends a flood of `block`, or as much as the server takes. */
async function flood(client: RawClient, block: Uint8Array) {
  try {
    for (let sent = 0; sent < FLOOD; sent += block.length) {
      await client.send(block);
    }
  } catch { /* The server has closed it. */ }
}

async function assertWorks(ws: ReturnType<typeof serveWebSockets>) {
  const { client } = await ws.dial();
  await client.say("alive\n");
  assertEquals(await client.next(), "alive\n");
}

cappedTest(import.meta, "a message of endless fragments streams", async () => {
  await using reactor = new Reactor();
  let count = 0;
  using ws = serveWebSockets(reactor, {
    receiveData: (data) => void (count += data.length),
  });
  const { client, conn } = await ws.dial();
  await client.send(frame(BINARY, "", false));
  await flood(client, frame(CONTINUATION, new Uint8Array(MIB - 14), false));
  await client.leave();
  assertEquals(await conn.closed, "peer");
  assertEquals(count, FLOOD / MIB * (MIB - 14));
});

cappedTest(import.meta, "a WebSocket that nothing reads stalls", async () => {
  await using reactor = new Reactor();
  using ws = serveWebSockets<Connection>(reactor, undefined, {}, {
    writeTimeout: 500,
  });
  const { client, conn } = await ws.dial();
  await flood(client, frame(BINARY, new Uint8Array(64 * KIB)));
  assertEquals(await conn.closed, "stalled");
  assert(reactor.stats.bytesRead < MIB);
});

cappedTest(import.meta, "pongs that are not read do not pile up", async () => {
  await using reactor = new Reactor();
  using ws = serveWebSockets(reactor, echo);
  const { client } = await ws.dial();
  const ping = frame(PING, "x".repeat(125));
  await flood(client, concat(...Array(8 * KIB).fill(ping)));
  await client.say("alive\n");
  let message;
  do message = await client.next(); while (message === PONG);
  assertEquals(message, "alive\n");
});

cappedTest(import.meta, "a request that never ends is refused", async () => {
  await using reactor = new Reactor();
  using ws = serveWebSockets(reactor, echo);
  const client = await ws.connect();
  await client.send("GET / HTTP/1.1\r\n");
  const [{ status }] = await Promise.all([
    client.response(),
    flood(client, concat("Name: value\r\n".repeat(64 * KIB))),
  ]);
  assertEquals(status, 431);
  await assertWorks(ws);
});

cappedTest(import.meta, "a WebSocket that is not read overflows", async () => {
  await using reactor = new Reactor();
  using ws = serveWebSockets(reactor, echo);
  const { conn } = await ws.dial();
  const block = `${"x".repeat(KIB - 1)}\n`.repeat(KIB);
  let most = 0;
  for (let sent = 0; sent < FLOOD; sent += block.length) {
    conn.sendData(block);
    most = Math.max(most, conn.outboundDataSize);
    await new Promise((resolve) => setImmediate(resolve));
  }
  assert(most > 15 * MIB && most <= 17 * MIB, `It queued ${most}`);
  assertEquals(await conn.closed, "overflow");
  await assertWorks(ws);
});
