// A connection over a WebSocket: its messages, its limits and its end.
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { type Connection, lines } from "../../reactor/mod.ts";
import type { MemoryOptions } from "../../reactor/testing.ts";
import { bytes, seeded } from "../_support.ts";
import {
  advanceUntil,
  assertBytes,
  concat,
  echo,
  everyCut,
  KIB,
  memoryTest,
  MIB,
  noise,
  type Rig,
  settles,
  socketTest,
} from "./_support.ts";
import {
  BINARY,
  CLOSE,
  CONTINUATION,
  frame,
  PING,
  PONG,
  RawClient,
  serveWebSockets,
  TEXT,
} from "./_web_socket.ts";

const assertFree = (address: Deno.TcpListenOptions) =>
  Deno.listen(address).close();

/** Sends until the system's buffers are full. */
const backUp = (conn: Connection) =>
  conn.sendData(`${"x".repeat(KIB - 1)}\n`.repeat(15 * KIB));

/** An echo server in memory, and what dials it. */
function inMemory(r: Rig, webSocket = {}) {
  const { server, open } = r.serve(echo, { webSocket });
  return async (memory?: MemoryOptions) => {
    const arrival = server.accept();
    const client = new RawClient(r.peer(await open(memory)).transport);
    await client.ask();
    await client.response();
    return { client, conn: await arrival };
  };
}

const closing = (code: number, reason: string | Uint8Array = "") =>
  frame(CLOSE, concat(Uint8Array.of(code >> 8, code), reason));

socketTest("messages of any kind and size are one stream", async (r) => {
  using ws = serveWebSockets(r.reactor);
  const { client, conn } = await ws.dial();
  assertEquals(conn.peername, {
    hostname: "127.0.0.1",
    port: (client.transport.localAddr as Deno.NetAddr).port,
  });
  assertEquals(conn.sockname, ws.server.addr);
  await client.send(
    frame(TEXT, "é\ntw"),
    frame(TEXT, ""),
    frame(BINARY, "o\nth", false),
    frame(CONTINUATION, "ree\n"),
  );
  await client.leave();
  const all = await Array.fromAsync(conn.frames(lines()));
  assertEquals(all, ["é", "two", "three"]);
  assertEquals(await conn.closed, "peer");
});

socketTest("each line is a text message, however long", async (r) => {
  using ws = serveWebSockets(r.reactor);
  const { client, conn } = await ws.dial();
  const random = seeded(1);
  const sent = Array.from(
    { length: 3000 },
    (_, i) => `\ufeff${"a€😀".repeat(i % 1000 ? random.int(20) : 100_000)}\r\n`,
  );
  conn.sendData(`${sent.join("")}prompt> `);
  conn.closeConnectionAfterWriting();
  assertEquals(await client.toClose(), [...sent, "prompt> ", 1000]);
  assertEquals(await conn.closed, "local");
});

socketTest("text is never cut inside a character", async (r) => {
  using ws = serveWebSockets(r.reactor);
  const { client, conn } = await ws.dial();
  const face = bytes("😀");
  conn.sendData(concat("a", face.subarray(0, 2)));
  assertEquals(await client.next(), "a");
  conn.sendData(concat(face.subarray(2), new Uint8Array([0xff, 0xe2])));
  conn.closeConnectionAfterWriting();
  assertEquals(await client.toClose(), ["😀\ufffd", "\ufffd", 1000]);
});

socketTest("binary messages carry any bytes both ways", async (r) => {
  using ws = serveWebSockets(r.reactor, echo, { binary: true });
  const { client } = await ws.dial();
  const sent = noise(4 * MIB);
  const random = seeded(2);
  const sending = (async () => {
    for (let at = 0; at < sent.length;) {
      const size = random.int(1 << random.int(19));
      await client.say(sent.subarray(at, at += size));
    }
  })();
  const received = new Uint8Array(sent.length);
  for (let at = 0; at < sent.length;) {
    const message = await client.next();
    assert(message instanceof Uint8Array);
    received.set(message, at);
    at += message.length;
  }
  await sending;
  assertBytes(received, sent);
});

socketTest("what a page sent before it left is all delivered", async (r) => {
  let count = 0;
  using ws = serveWebSockets(r.reactor, {
    async receiveLine() {
      if (++count % 100 === 0) await r.quiet();
      this.sendData("a reply that nobody reads\n");
    },
  });
  const { client, conn } = await ws.dial();
  const [all] = await Promise.all([
    client.read(),
    client.send(frame(TEXT, "request\n".repeat(20_000)), closing(1000)),
  ]);
  assertEquals([...all.slice(-4)], [0x88, 2, 0x03, 0xe8]);
  assertEquals(await conn.closed, "peer");
  assertEquals(count, 20_000);
});

memoryTest("frames may be cut anywhere", async (r) => {
  const dial = inMemory(r);
  const face = bytes("😀");
  const long = "x".repeat(126);
  const input = concat(
    frame(TEXT, face.subarray(0, 3), false),
    frame(PONG, "unasked"),
    frame(CONTINUATION, concat(face.subarray(3), long), false),
    frame(CONTINUATION, ""),
    frame(BINARY, "\n"),
  );
  for (const parts of everyCut(input)) {
    const { client } = await dial();
    for (const part of parts) {
      await client.send(part);
      await r.quiet();
    }
    let echoed = "";
    while (!echoed.endsWith("\n")) echoed += await client.next();
    assertEquals(echoed, `😀${long}\n`);
  }
});

memoryTest("a broken WebSocket is told why, and closed", async (r) => {
  const dial = inMemory(r);
  const raw = (...head: number[]) => Uint8Array.of(...head, 0, 0, 0, 0);
  const notText = Uint8Array.of(0xed, 0xa0, 0x80);
  for (
    const [input, code, cause] of [
      [raw(0x81, 0x04), 1002, /a mask/],
      [raw(0xc1, 0x80), 1002, /reserved bit/],
      [frame(3, ""), 1002, /opcode 3/],
      [frame(11, ""), 1002, /opcode 11/],
      [frame(CONTINUATION, "a"), 1002, /expected a message/],
      [concat(frame(TEXT, "", false), frame(TEXT, "")), 1002, /continuation/],
      [frame(PING, "", false), 1002, /control frame/],
      [frame(PING, "x".repeat(126)), 1002, /control frame/],
      [raw(0x82, 0xfe, 0, 125), 1002, /shortest form/],
      [raw(0x82, 0xff, 0x80, 0, 0, 0, 0, 0, 0, 0), 1002, /below 2\^53/],
      [frame(CLOSE, "a"), 1002, /one byte/],
      [closing(1005), 1002, /received 1005/],
      [closing(5000), 1002, /received 5000/],
      [closing(1000, notText), 1007, /UTF-8/],
      [frame(TEXT, notText, false), 1007, /UTF-8/],
      [frame(TEXT, Uint8Array.of(0xe2, 0x82)), 1007, /UTF-8/],
      [undefined, 1001, /cut without one/],
    ] as const
  ) {
    const { client, conn } = await dial();
    await (input ? client.send(input, frame(TEXT, "never")) : client.end());
    assertEquals(await client.next(), code, String(cause));
    assertEquals(await conn.closed, "reset");
    assertMatch(String(conn.error), cause);
  }
});

memoryTest("a close is answered with its code", async (r) => {
  const dial = inMemory(r);
  for (
    const [input, answer] of [
      [closing(4000, "é"), [0x88, 2, 0x0f, 0xa0]],
      [frame(CLOSE, ""), [0x88, 0]],
    ] as const
  ) {
    const { client, conn } = await dial();
    await client.send(input, frame(TEXT, "never"));
    assertEquals([...await client.read()], [...answer]);
    assertEquals(await conn.closed, "peer");
  }
});

memoryTest("pongs do not pile up for a client that is slow", async (r) => {
  const { client } = await inMemory(r)({ capacity: 16 });
  for (let i = 100; i < 200; i++) await client.send(frame(PING, `${i}`));
  await r.quiet();
  const answered = [];
  while (answered.at(-1) !== "199") {
    assertEquals([...await client.read(2)], [0x80 | PONG, 3]);
    answered.push(new TextDecoder().decode(await client.read(3)));
  }
  assert(answered.length <= 5, `It answered ${answered}`);
});

memoryTest("a paused connection holds its client back", async (r) => {
  const { client, conn } = await inMemory(r, { binary: true })();
  conn.pause();
  const sending = client.say(new Uint8Array(MIB));
  await r.clock.advance(120_000);
  assertEquals(await settles(r, sending), false);
  conn.resume();
  for (let count = 0; count < MIB;) {
    count += (await client.next() as Uint8Array).length;
  }
  await sending;
});

socketTest("a client that does not read meets the write limits", async (r) => {
  using ws = serveWebSockets(r.reactor, echo, {}, { writeTimeout: 1000 });
  const stalled = await ws.dial();
  assertEquals(backUp(stalled.conn), false);
  assertEquals(await advanceUntil(r, stalled.conn.closed, 100), "stalled");

  const { conn } = await ws.dial();
  for (let i = 0; i < 3; i++) backUp(conn);
  assertEquals(await conn.closed, "overflow");
  await ws.server.stop();
  assertFree(ws.address);
});

socketTest("an idle WebSocket is let go, though it stays mute", async (r) => {
  using ws = serveWebSockets(r.reactor, echo, {}, {
    commInactivityTimeout: 1000,
  });
  const { client, conn } = await ws.dial();
  await r.clock.advance(2000);
  assertEquals(await conn.closed, "idle");
  assertEquals(await client.next(), 1001);
  assertEquals(await client.rest(), "");
});

memoryTest("a client that answers no ping is closed", async (r) => {
  const { client, conn } = await inMemory(r)();
  await r.clock.advance(29_999);
  const ping = client.next();
  assertEquals(await settles(r, ping), false);
  await r.clock.advance(1);
  assertEquals(await ping, PING);
  await client.send(frame(PONG, ""));
  await r.quiet();
  await r.clock.advance(59_999);
  assertEquals(await client.next(), PING);
  assertEquals(await settles(r, conn.closed), false);
  await r.clock.advance(1);
  assertEquals(await conn.closed, "reset");
  assertMatch(String(conn.error), /a ping got no answer in 30000 ms/);
});

socketTest("clients that left the backlog keep no place", async (r) => {
  using ws = serveWebSockets(r.reactor, echo, {}, { maxConnections: 1 });
  const { client: first } = await ws.dial();
  for (let i = 0; i < 5; i++) (await ws.ask()).transport.close();
  const last = await ws.ask();
  await first.leave();
  await last.response();
  await last.say("last\n");
  assertEquals(await last.next(), "last\n");
});

socketTest("a WebSocket that is closed at once is told so", async (r) => {
  using ws = serveWebSockets(r.reactor, {
    postInit() {
      this.closeConnection();
    },
  });
  const client = await ws.ask();
  assertEquals((await client.response()).status, 101);
  assertEquals(await client.toClose(), [1001]);
});

socketTest("connections outlive the WebSocket listener", async (r) => {
  using ws = serveWebSockets(r.reactor, echo);
  const { client } = await ws.dial();
  r.reactor.stopServer(ws.server);
  await client.say("still here\n");
  assertEquals(await client.next(), "still here\n");
  await client.leave();
  await ws.server.stopped;
  assertFree(ws.address);
});

socketTest("a stop delivers all to a client that talks on", async (r) => {
  using ws = serveWebSockets(r.reactor, { receiveData() {} });
  const { client, conn } = await ws.dial();
  const line = `${"x".repeat(16 * KIB)}\n`;
  conn.sendData(line.repeat(500));
  const stopped = ws.server.stop();
  for (let i = 0; i < 500; i++) {
    await client.send(frame(TEXT, "more"), frame(PONG, ""));
    assertEquals(await client.next(), line);
  }
  assertEquals(await client.toClose(), [1000]);
  assertEquals(await conn.closed, "stop");
  await stopped;
  assertFree(ws.address);
});

socketTest("requests that never finish do not hold up a stop", async (r) => {
  using ws = serveWebSockets(r.reactor, echo);
  const [silent, slow] = [await ws.connect(), await ws.connect()];
  await slow.send("GET / HTTP/1.1\r\nHost: 127");
  await (await ws.ask({ Upgrade: undefined })).response();
  await ws.server.stop();
  assertFree(ws.address);
  assertEquals([await silent.rest(), await slow.rest()], ["", ""]);
  await assertRejects(() => ws.connect(), Deno.errors.ConnectionRefused);
});

socketTest("pushing to a page that has left ends", async (r) => {
  using ws = serveWebSockets(r.reactor, { receiveEnd: () => true });
  const { client, conn } = await ws.dial();
  await client.leave();
  assertEquals(await client.next(), 1000);
  await r.clock.advance(5000);
  conn.sendData("news\n");
  assertEquals(await conn.closed, "reset");
});

socketTest("WebSockets are admitted by their address", async (r) => {
  let open = true;
  using ws = serveWebSockets(r.reactor, echo, {}, {
    maxConnectionsPerAddress: 1,
    admitPeer: ({ hostname }) => open && hostname === "127.0.0.1",
  });
  async function assertRefused() {
    assertEquals(await (await ws.connect()).rest(), "");
  }
  const first = await ws.dial();
  await assertRefused();
  await first.client.leave();
  await first.conn.closed;
  open = false;
  await assertRefused();
  open = true;
  const { client } = await ws.dial();
  await client.say("next\n");
  assertEquals(await client.next(), "next\n");
});
