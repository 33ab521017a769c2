// What a WebSocket listener holds for its clients, at the defaults and under the cap.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { Reactor } from "../../reactor/mod.ts";
import { echo } from "../reactor/_support.ts";
import {
  BINARY,
  frame,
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

cappedTest(import.meta, "a WebSocket that runs ahead overflows", async () => {
  await using reactor = new Reactor();
  using ws = serveWebSockets(reactor, echo);
  const { client, conn } = await ws.dial();
  conn.pause();
  await flood(client, frame(BINARY, new Uint8Array(64 * KIB)));
  assertEquals(await conn.closed, "overflow");
  assertMatch(String(conn.error), /maxUnread is 16777216 bytes/);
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
