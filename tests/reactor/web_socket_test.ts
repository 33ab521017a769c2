// A connection over webSocketListener: its messages, its limits and its end.
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { type Connection, lines } from "../../reactor/mod.ts";
import { script, start } from "../_process.ts";
import { bytes, realTest, seeded, until } from "../_support.ts";
import {
  advanceUntil,
  assertBytes,
  concat,
  echo,
  KIB,
  MIB,
  noise,
  socketTest,
} from "./_support.ts";
import {
  BINARY,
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

/** Sends until the client's buffers and Deno's are full. */
const backUp = (conn: Connection) =>
  conn.sendData(`${"x".repeat(KIB - 1)}\n`.repeat(15 * KIB));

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
  for (let at = 0; at < sent.length;) {
    await client.say(sent.subarray(at, at += random.int(1 << random.int(19))));
  }
  const received = new Uint8Array(sent.length);
  for (let at = 0; at < sent.length;) {
    const message = await client.next();
    assert(message instanceof Uint8Array);
    received.set(message, at);
    at += message.length;
  }
  assertBytes(received, sent);
});

socketTest("what a page sent before it left is all delivered", async (r) => {
  let count = 0;
  using ws = serveWebSockets(r.reactor, {
    receiveLine() {
      count++;
      this.sendData("a reply that nobody reads\n");
    },
  });
  const { client, conn } = await ws.dial();
  conn.pause();
  await client.say("request\n".repeat(200_000));
  await client.leave();
  assertEquals(await client.next(), 1000);
  conn.resume();
  await conn.closed;
  assertEquals(count, 200_000);
});

socketTest("a broken WebSocket closes with reset", async (r) => {
  using ws = serveWebSockets(r.reactor, echo);
  const tooLarge = frame(BINARY, new Uint8Array(64 * KIB)).slice(0, 14);
  new DataView(tooLarge.buffer).setBigUint64(2, BigInt(64 * MIB));
  for (
    const [input, cause] of [
      [undefined, /EOF/],
      [frame(TEXT, new Uint8Array([0xff])), /UTF-8/],
      [tooLarge, /too large/],
    ] as const
  ) {
    const { client, conn } = await ws.dial();
    await (input ? client.send(input) : client.end());
    assertEquals(await conn.closed, "reset");
    assertMatch(String(conn.error), cause);
  }
});

socketTest("a client that runs too far ahead overflows", async (r) => {
  using ws = serveWebSockets(r.reactor, echo, { maxUnread: 1000 });
  const { client, conn } = await ws.dial();
  for (let i = 0; i < 3; i++) {
    await client.say("x".repeat(1000));
    for (let n = 0; n < 1000;) n += (await client.next() as string).length;
  }
  conn.pause();
  await client.send(...Array(100).fill(frame(TEXT, "x".repeat(100))));
  assertEquals(await client.toClose(), [1009]);
  assertEquals(await conn.closed, "overflow");
  assertMatch(String(conn.error), /maxUnread is 1000 bytes/);

  const other = await ws.dial();
  await other.client.say("é".repeat(501));
  assertEquals(await other.client.toClose(), [1009]);
  assertEquals(await other.conn.closed, "overflow");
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

socketTest("a client that answers no ping is closed", async (r) => {
  using ws = serveWebSockets(r.reactor, echo, { pingInterval: 20 });
  const { client, conn } = await ws.dial();
  assertEquals(await client.next(), PING);
  assertEquals(await conn.closed, "reset");
  assertMatch(String(conn.error), /ping/);
});

socketTest("a full server holds its backlog and refuses more", async (r) => {
  using ws = serveWebSockets(r.reactor, echo, { backlog: 2 }, {
    maxConnections: 1,
  });
  const { client: first } = await ws.dial();
  const second = await ws.ask();
  await second.response();
  const third = await ws.ask();
  await third.response();
  const { status, body } = await (await ws.ask()).response();
  assertEquals(status, 503);
  assertMatch(body, /the server is full, and its backlog is 2/);
  assertEquals(ws.server.connections.size, 1);
  await Promise.all([second.say("second\n"), third.say("third\n")]);
  await first.leave();
  assertEquals(await second.next(), "second\n");
  r.reactor.stopServer(ws.server);
  assertEquals(await third.toClose(), [1001]);
});

socketTest("clients that left the backlog keep no place", async (r) => {
  using ws = serveWebSockets(r.reactor, echo, {}, { maxConnections: 1 });
  const { client: first } = await ws.dial();
  for (let i = 0; i < 5; i++) (await ws.ask()).transport.close();
  const last = await ws.ask();
  await last.response();
  await last.say("last\n");
  await first.leave();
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
  assertEquals((await (await ws.ask()).response()).status, 503);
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
  await until(() => !conn.sendData("news\n"));
  assertEquals(await conn.closed, "reset");
});

socketTest("WebSockets are admitted by their address", async (r) => {
  let open = true;
  using ws = serveWebSockets(r.reactor, echo, {}, {
    maxConnectionsPerAddress: 1,
    admitPeer: ({ hostname }) => open && hostname === "127.0.0.1",
  });
  async function assertRefused() {
    const client = await ws.ask();
    await client.response();
    assertEquals(await client.toClose(), [1001]);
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

realTest("WebSockets are served again after descriptors ran out", async () => {
  await using child = start([
    ...["prlimit", "--nofile=64:64"],
    ...script("tests/reactor/fixtures/web_socket_echo.ts"),
  ]);
  const port = Number((await child.expect(/port (\d+)/))[1]);
  const connect = () => Deno.connect({ hostname: "127.0.0.1", port });
  async function dial() {
    const client = new RawClient(await connect());
    await client.ask();
    await client.response();
    return client;
  }
  using early = await dial();
  {
    using crowd = new DisposableStack();
    await until(() => connect().then((c) => !crowd.use(c), () => true));
  }
  await child.expect(/Cannot accept a client for now.*open files/, "stderr");
  using late = (await until(() => dial().catch(() => undefined)))!;
  for (const client of [late, early]) {
    await client.say("alive\n");
    assertEquals(await client.next(), "alive\n");
    await client.leave();
  }
  await child.endInput();
  const { code, stderr } = await child.result();
  assertEquals(code, 0, stderr);
}, { programs: ["prlimit"] });
