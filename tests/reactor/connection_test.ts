import {
  assert,
  assertEquals,
  assertFalse,
  assertInstanceOf,
  assertThrows,
} from "@std/assert";
import { Connection, type Hooks, lines } from "../../reactor/mod.ts";
import { memoryPair } from "../../reactor/testing.ts";
import { bytes, text } from "../_support.ts";
import {
  assertBytes,
  bothTest,
  echo,
  KIB,
  memoryTest,
  MIB,
  noise,
  settles,
  socketTest,
} from "./_support.ts";

memoryTest("a handler is a subclass, a factory or plain hooks", async (r) => {
  class Greeter extends Connection {
    constructor(readonly word = "class") {
      super();
    }
    override postInit() {
      this.sendData(this.word);
    }
  }
  const hooks = (word: string): Hooks => ({
    postInit() {
      this.sendData(word);
    },
  });
  const signatures = new Set();
  for (
    const [word, handler] of Object.entries({
      class: Greeter,
      factory: () => new Greeter("factory"),
      hooks: hooks("hooks"),
      made: () => hooks("made"),
    })
  ) {
    const { client, conn } = await r.serve(handler).dial();
    await client.expect(word);
    signatures.add(conn.signature);
  }
  assertEquals(signatures.size, 4);
});

memoryTest("what is no handler is refused before anything opens", (r) => {
  class Stranger {
    receiveData() {}
  }
  const used = r.reactor.attach(memoryPair()[0]);
  const attach = (handler: unknown) => () =>
    r.reactor.attach(memoryPair()[0], handler as Hooks);
  for (
    const handler of [
      { recieveData() {} },
      null,
      "echo",
      used,
      Stranger,
      new Stranger(),
      () => new Stranger(),
      () => undefined,
      () => Promise.resolve(echo),
    ]
  ) assertThrows(attach(handler), TypeError, "Cannot handle a connection");
  assertThrows(attach(() => used), TypeError, "one that has been used");
  assertThrows(() => r.reactor.attach({} as never), TypeError, "a transport");
  assertThrows(() => new Connection().sendData(""), TypeError, "postInit");
  assertEquals(r.reactor.stats.totalConnections, 1);
});

memoryTest("hooks run in order, even when input is there first", async (r) => {
  const [near, far] = memoryPair();
  await r.peer(far).end("early");
  const calls: string[] = [];
  const conn = r.reactor.attach(near, {
    postInit: () => void calls.push("postInit"),
    connectionCompleted: () => void calls.push("connectionCompleted"),
    receiveData: (data) => void calls.push(text(data)),
    receiveEnd: () => void calls.push("receiveEnd"),
    unbind: (reason) => void calls.push(reason),
  });
  assertEquals(calls, ["postInit"]);
  await conn.closed;
  assertEquals(
    calls,
    ["postInit", "connectionCompleted", "early", "receiveEnd", "peer"],
  );
});

memoryTest("input waits for postInit's promise", async (r) => {
  const ready = Promise.withResolvers<void>();
  const { client } = await r.serve({ ...echo, postInit: () => ready.promise })
    .dial();
  await client.end("a");
  const answer = client.rest();
  assertFalse(await settles(r, answer));
  ready.resolve();
  assertEquals(await answer, "a");
});

memoryTest("no hook runs inside resume or closeWrite", async (r) => {
  const seen: string[] = [];
  const { client, conn } = await r.serve({
    receiveData: (data) => void seen.push(text(data)),
  }).dial();
  conn.pause();
  await client.send("a");
  await r.quiet();
  conn.resume();
  conn.closeWrite();
  assertEquals(seen, []);
  await r.quiet();
  assertEquals(seen, ["a"]);
});

memoryTest("a paused connection stops reading", async (r) => {
  const { client, conn } = await r.serve(echo).dial();
  conn.pause();
  const data = noise(MIB);
  const sent = client.send(data);
  assertFalse(await settles(r, sent));
  assert(r.reactor.stats.bytesRead <= KIB);
  conn.resume();
  assertBytes(await client.read(MIB), data);
});

memoryTest(
  "the sends of a tick are copied, and leave in one write",
  async (r) => {
    const [near, far] = memoryPair();
    const writes: string[] = [];
    const write = near.write.bind(near);
    near.write = (data) => (writes.push(text(data)), write(data));
    const conn = r.reactor.attach(near);
    const data = bytes("b");
    conn.sendData("a");
    conn.sendData(data);
    data.fill(0);
    await Promise.resolve();
    conn.sendData("é");
    assertEquals(conn.outboundDataSize, 4);
    await r.peer(far).expect("abé");
    await r.quiet();
    assertEquals([writes, conn.outboundDataSize], [["abé"], 0]);
    assertThrows(() => conn.sendData(5 as never), TypeError, "received 5");
  },
);

memoryTest("received bytes are the hook's to keep", async (r) => {
  const kept: Uint8Array[] = [];
  const { client } = await r.serve({ receiveData: (data) => kept.push(data) })
    .dial();
  for (const word of ["one", "two"]) {
    await client.send(word);
    await r.quiet();
  }
  assertEquals(kept.map(text), ["one", "two"]);
});

bothTest("a hook can send to another connection", async (r) => {
  const { server, dial } = r.serve({
    receiveData(data) {
      for (const other of server.connections) {
        if (other !== this) other.sendData(data);
      }
    },
  });
  const [alice, bob] = [await dial(), await dial()];
  await alice.client.send("hello");
  await bob.client.expect("hello");
  assertEquals(alice.conn.peername?.hostname, "127.0.0.1");
  assertEquals(
    alice.conn.peername?.port,
    (alice.client.transport.localAddr as Deno.NetAddr).port,
  );
  assertEquals(alice.conn.sockname, server.addr);
  const { pid, status, tls, error } = alice.conn;
  assertEquals([pid, status, tls, error], Array(4).fill(undefined));
});

memoryTest("sendData says when to wait, and drain when to go on", async (r) => {
  const { client, conn } = await r.serve({}, { highWaterMark: 4 })
    .dial({ capacity: 1 });
  assertEquals([conn.sendData("abc"), conn.sendData("def")], [true, false]);
  const drained = conn.drain();
  assertFalse(await settles(r, drained));
  await client.expect("ab");
  assert(await settles(r, drained));
  conn.sendData("ghi");
  const again = conn.drain();
  conn.closeConnection();
  assert(await settles(r, again));
  assertFalse(conn.sendData(""));
});

memoryTest(
  "a loop that sends to a closed connection lets others run",
  async (r) => {
    const { conn } = await r.serve({}).dial();
    conn.closeConnection();
    let others = false;
    r.reactor.nextTick(() => others = true);
    for (let i = 0; i < 10; i++) if (!conn.sendData("a")) await conn.drain();
    assert(others);
  },
);

bothTest("closeWrite ends the output and goes on reading", async (r) => {
  const { client, conn } = await r.serve().dial();
  conn.sendData("last");
  conn.closeWrite();
  assertFalse(conn.sendData("never"));
  assertEquals(await client.rest(), "last");
  await client.end("a\nb\n");
  assertEquals(await Array.fromAsync(conn.frames(lines())), ["a", "b"]);
  assertEquals(await conn.closed, "peer");
});

bothTest("receiveEnd can keep a connection open", async (r) => {
  const ended = Promise.withResolvers<void>();
  const { client, conn } = await r.serve({
    receiveEnd: () => (ended.resolve(), Promise.resolve(true)),
  }).dial();
  await client.end();
  await ended.promise;
  assertFalse(await settles(r, conn.closed));
  conn.sendData("still here");
  conn.closeConnection(true);
  assertEquals(await client.rest(), "still here");
  assertEquals(await conn.closed, "local");
});

socketTest(
  "a graceful close delivers all, even with unread input",
  async (r) => {
    const reply = noise(8 * MIB);
    const { client, conn } = await r.serve({
      postInit() {
        this.pause();
      },
    }).dial();
    await client.send(noise(32 * KIB));
    conn.sendData(reply);
    conn.closeConnectionAfterWriting();
    await client.send(noise(16 * MIB));
    assertBytes(await client.read(), reply);
    await client.end();
    assertEquals(await conn.closed, "local");
  },
);

socketTest(
  "a graceful close does not wait long for a silent peer",
  async (r) => {
    const { client, conn } = await r.serve({}).dial();
    conn.closeConnectionAfterWriting();
    assertEquals(await client.rest(), "");
    await r.clock.advance(100);
    assert(await settles(r, conn.closed));
  },
);

memoryTest("await using writes the output and closes", async (r) => {
  const { client, conn } = await r.serve().dial();
  {
    await using same = conn;
    same.sendData("bye");
    assertFalse(same.signal.aborted);
  }
  assert(conn.signal.aborted);
  assertEquals([await conn.closed, await client.rest()], ["local", "bye"]);
});

memoryTest("each read and write puts the inactivity timeout off", async (r) => {
  const { client, conn } = await r.serve({}, { commInactivityTimeout: 100 })
    .dial();
  assertEquals(conn.commInactivityTimeout, 100);
  await r.clock.advance(99);
  await client.send("a");
  await r.clock.advance(99);
  conn.sendData("b");
  await r.clock.advance(99);
  conn.commInactivityTimeout = 0;
  await r.clock.advance(1e9);
  assertEquals([conn.signal.aborted, conn.commInactivityTimeout], [false, 0]);
  assertThrows(() => conn.commInactivityTimeout = -1, RangeError);
  conn.commInactivityTimeout = 5;
  await r.clock.advance(5);
  assertEquals(await conn.closed, "idle");
  assertInstanceOf(conn.error, Deno.errors.TimedOut);
});

memoryTest("each limit is checked", (r) => {
  for (
    const name of [
      "commInactivityTimeout",
      "writeTimeout",
      "highWaterMark",
      "maxOutbound",
      "maxInbound",
      "maxConnections",
    ]
  ) {
    for (const value of [-1, NaN, "5"]) {
      assertThrows(() => r.serve({}, { [name]: value }), RangeError, name);
    }
  }
});
