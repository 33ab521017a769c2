import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertThrows,
} from "@std/assert";
import {
  type ClientSession,
  type ClientSettings,
  type Connection,
  fixedLength,
  jsonLinesCodec,
  lineCodec,
  lines,
  RequestError,
} from "../../reactor/mod.ts";
import { memoryPair } from "../../reactor/testing.ts";
import { tempDir, text } from "../_support.ts";
import {
  memoryTest,
  refusing,
  type Rig,
  rig,
  settles,
  socketTest,
} from "./_support.ts";
import { tlsTest } from "./_tls.ts";

/** A client in memory, whose server the test plays. */
function scripted(r: Rig, settings: ClientSettings = {}) {
  const ends: Connection[] = [];
  const state = { up: true, dials: [] as number[], writes: [] as string[] };
  const heard: string[] = [];
  const client = r.reactor.client({
    ...settings,
    open() {
      state.dials.push(r.clock.monotonic());
      if (!state.up) throw new Error("nobody home");
      const [near, far] = memoryPair();
      const write = near.write.bind(near);
      near.write = (data) => (state.writes.push(text(data)), write(data));
      ends.push(r.reactor.attach(far, { receiveLine: (l) => heard.push(l) }));
      return near;
    },
  });
  const say = async (data: string) => {
    await r.quiet();
    ends.at(-1)!.sendData(data);
    await r.quiet();
  };
  const drop = async () => {
    await r.quiet();
    ends.at(-1)!.closeConnection();
    await r.quiet();
  };
  return { client, ends, state, heard, say, drop };
}

/** Such as `"lost, sent"`. It also checks that the message says the same. */
async function fate(request: Promise<unknown>, message = /./) {
  const error = await assertRejects(() => request, RequestError);
  assertMatch(error.message, message);
  assertMatch(error.message, error.sent ? /may have been carried/ : /not sent/);
  return `${error.code}, ${error.sent ? "sent" : "unsent"}`;
}

const byId = {
  requestId: (line: string) => /^#(\d+)/.exec(line)?.[1],
  replyId: (line: string) => /^#(\d+)/.exec(line)?.[1],
};

const shout = {
  receiveLine(this: Connection, line: string) {
    if (line === "die") this.closeConnection();
    else this.sendData(`${line.toUpperCase()}\n`);
  },
};

/** What holds on every transport. */
async function contract(
  r: Rig,
  target: Parameters<Rig["reactor"]["client"]>[0],
) {
  let opens = 0;
  const client = r.reactor.client({
    ...target,
    onOpen: async (c) =>
      assertEquals(await c.request(`a${++opens}`), `A${opens}`),
  });
  const words = Array.from({ length: 5000 }, (_, i) => `${i}`.padEnd(99, "x"));
  assertEquals(
    await Promise.all(words.map((word) => client.request(word))),
    words.map((word) => word.toUpperCase()),
  );
  await r.clock.advance(1000);
  assertEquals(await fate(client.request("die")), "lost, sent");
  const last = client.request("again");
  assertEquals([await last, opens], ["AGAIN", 2]);
  const inFlight = client.request("bye");
  await client.stop();
  assertEquals(await inFlight, "BYE");
}

memoryTest("a client works in memory", (r) => {
  const { listener } = r.serve(shout);
  return contract(r, { open: () => listener.connect() });
});

socketTest(
  "a client works over TCP",
  (r) => contract(r, r.serve(shout).server.addr),
);

socketTest("a client works over a Unix socket", async (r) => {
  using dir = tempDir();
  await using server = r.reactor.startServer({ path: `${dir.path}/s` }, shout);
  await contract(r, server.addr);
});

tlsTest("a client works over TLS", async (r, certs) => {
  const { server, open } = r.serve(shout, { tls: certs.server.options });
  const tls = { caCerts: certs.ca.cert, serverName: "localhost" };
  await contract(r, { ...server.addr, tls });
  await contract(r, { open: () => open(), tls });
});

memoryTest(
  "a tick's requests leave in one write, and a bad one fails alone",
  async (r) => {
    const { client, state, say } = scripted(r);
    for (const _ of ["waiting for the dial", "connected"]) {
      const a = client.request("a");
      const bad = assertRejects(() => client.request("b\nc"), RangeError);
      const rest = [client.send("quiet"), client.request("d")];
      await say("1\n2\n");
      await bad;
      assertEquals(await Promise.all([a, ...rest]), ["1", undefined, "2"]);
      assertEquals(state.writes.splice(0), ["a\nquiet\nd\n"]);
    }
  },
);

memoryTest(
  "behind a peer that does not read, requests stay unsent",
  async (r) => {
    const [near] = memoryPair({ capacity: 1 });
    const client = r.reactor.client({
      open: () => near,
      highWaterMark: 8,
      maxPending: 3,
    });
    await r.quiet();
    const fates = ["12345678", "b", "c", "d"].map((m) =>
      fate(client.request(m))
    );
    await r.clock.advance(30_000);
    assertEquals(await Promise.all(fates), [
      "timeout, sent",
      "timeout, unsent",
      "timeout, unsent",
      "overflow, unsent",
    ]);
  },
);

memoryTest("ids, order and pushes mix on one connection", async (r) => {
  const { client, say } = scripted(r, {
    ...byId,
    isPush: (l) => l.includes("!"),
  });
  const replies = ["#1", "ping", "#2"].map((line) => client.request(line));
  await say("#2 two\n#1 news!\n#9 stray\npong\n#1 one\nextra\n");
  assertEquals(await Promise.all(replies), ["#1 one", "pong", "#2 two"]);
  await client.stop();
  assertEquals(await Array.fromAsync(client.pushes()), [
    "#1 news!",
    "#9 stray",
    "extra",
  ]);
});

memoryTest(
  "a reply of several frames is bounded, and pushes may interrupt it",
  async (r) => {
    const { client, say } = scripted(r, {
      isPush: (line) => line === "!",
      maxReplyFrames: 3,
      maxInbound: 20,
    });
    const until = (line: string) => line === ".";
    const first = client.request("a", { until });
    const many = fate(client.request("b", { until }), /maxReplyFrames is 3/);
    const large = fate(client.request("c", { until }), /maxInbound is 20/);
    const last = client.request("d");
    await say(
      "1\n!\n2\n.\n1\n2\n3\n4\n5\n.\n0123456789\n0123456789\n.\nmine\n",
    );
    assertEquals(
      await Promise.all([first, many, large, last]),
      [["1", "2", "."], "overflow, sent", "overflow, sent", "mine"],
    );
    assertEquals((await client.pushes().next()).value, "!");
  },
);

memoryTest("a late reply reaches nobody", async (r) => {
  const { client, say, heard } = scripted(r, byId);
  const abort = new AbortController();
  const { signal } = abort;
  const early = new AbortController();
  const unsent = client.request("never", { signal: early.signal }).catch(
    String,
  );
  early.abort("early");
  const slow = ["a", "#1"].map((m) => fate(client.request(m, { timeout: 5 })));
  const aborted = client.request("b", { signal, until: (l) => l === "." })
    .catch(String);
  await say("");
  await r.clock.advance(5);
  abort.abort("enough");
  assertEquals(
    await Promise.all([unsent, ...slow, aborted]),
    ["early", "timeout, sent", "timeout, sent", "enough"],
  );
  await assertRejects(() => client.request("#1 again"), TypeError, "an id");
  const next = client.request("c");
  await say("A\n#1\nB\n.\nC\n");
  assertEquals([await next, heard], ["C", ["a", "#1", "b", "c"]]);
  await client.stop();
  assertEquals(await Array.fromAsync(client.pushes()), []);
});

memoryTest(
  "a silent peer loses its connection, and a slow one does not",
  async (r) => {
    const { client, say, ends } = scripted(r, byId);
    const patient = client.request("block", { timeout: 0 });
    const behind = fate(client.request("a", { timeout: 1 }));
    await r.clock.advance(60_000);
    await say("done\nA\n");
    assertEquals([await patient, await behind], ["done", "timeout, sent"]);
    for (const message of ["a", "#1"]) {
      const { length } = ends;
      const first = fate(client.request(message, { timeout: 1 }));
      const second = fate(client.request("b"), /lateTimeout is 10000/);
      await r.clock.advance(10_000);
      assertEquals(ends.length, length);
      await r.clock.advance(1);
      assertEquals([await first, await second], [
        "timeout, sent",
        "lost, sent",
      ]);
      assertEquals(ends.length, length + 1);
    }
  },
);

memoryTest(
  "after a loss, onOpen goes first and only unsent requests follow",
  async (r) => {
    const causes: unknown[] = [];
    const sessions: ClientSession[] = [];
    const { client, say, drop, heard } = scripted(r, {
      onOpen: (c) => (sessions.push(c), c.request("login")),
      onDisconnect: (error) => causes.push(error),
    });
    const sent = fate(client.request("pay"), /closed by the peer/);
    await say("ok\n");
    await drop();
    const unsent = client.request("look");
    await r.clock.advance(100);
    assertEquals(heard, ["login", "pay", "login"]);
    await say("ok\n");
    await say("seen\n");
    assertEquals([await sent, await unsent], ["lost, sent", "seen"]);
    assertEquals(await fate(sessions[0].request("commit")), "lost, unsent");
    assertEquals([heard.slice(3), causes.length], [["look"], 1]);
  },
);

memoryTest(
  "what came before a request was sent is not its reply",
  async (r) => {
    const { client, say } = scripted(r, { onOpen: (c) => c.read() });
    const reply = client.request("a");
    await say("welcome\nnews\n");
    await say("A\n");
    assertEquals(await reply, "A");
    assertEquals((await client.pushes().next()).value, "news");
  },
);

Deno.test(
  "a client without permission fails at once",
  { permissions: "none" },
  async () => {
    await using r = rig();
    const client = r.reactor.client({ port: 1 });
    assertEquals(
      await fate(client.request("a"), /net access/),
      "stopped, unsent",
    );
    await assertRejects(() => client.pushes().next(), Deno.errors.NotCapable);
  },
);

memoryTest(
  "waiting requests name why the dial, or onOpen, failed",
  async (r) => {
    const { client, state, say, ends, drop } = scripted(r, {
      timeout: 50,
      connectTimeout: 20,
      async onOpen(c) {
        if (await c.request("login") !== "ok") throw new Error("bad password");
      },
    });
    const names = async (cause: RegExp) => {
      const request = fate(client.request("a"), cause);
      await r.clock.advance(50);
      assertEquals(await request, "timeout, unsent");
    };
    const redial = async () => {
      for (const { length } = state.dials; state.dials.length === length;) {
        await r.clock.advance(5);
      }
    };
    await r.quiet();
    ends[0].sendData("no\n");
    ends[0].closeConnectionAfterWriting();
    await r.quiet();
    await names(/bad password/);
    await redial();
    await names(/timed out after 20 ms/);
    await redial();
    await say("ok\n");
    state.up = false;
    await drop();
    await redial();
    await names(/nobody home/);
  },
);

memoryTest(
  "the backoff holds against a server that accepts and closes",
  async (r) => {
    const { listener } = r.serve({
      postInit() {
        this.closeConnection();
      },
    });
    const times: number[] = [];
    r.reactor.client({
      open: () => (times.push(r.clock.monotonic()), listener.connect()),
    });
    await r.clock.advance(60_000);
    const shares = times.slice(1).map((time, i) =>
      (time - times[i]) / Math.min(100 * 2 ** i, 10_000)
    );
    assert(shares.length >= 11 && new Set(shares).size > 5, `${shares}`);
    assert(shares.every((share) => share > 0.79 && share < 1.01), `${shares}`);
  },
);

socketTest(
  "several endpoints are tried in order, until onOpen likes one",
  async (r) => {
    using nobody = await refusing();
    const host = (role: string) =>
      r.serve({
        receiveLine() {
          this.sendData(`${role}\n`);
        },
      }).server.addr;
    const onOpen = async (c: ClientSession) => {
      if (await c.request("role") !== "primary") throw new Error("a standby");
    };
    const bad = [nobody, host("standby")];
    const client = r.reactor.client({
      endpoints: [...bad, host("primary")],
      onOpen,
    });
    assertEquals(await client.request("role"), "primary");

    const tried = Promise.withResolvers<void>();
    const none = r.reactor.client({
      endpoints: bad,
      onOpen,
      onDisconnect: (error) => /standby/.test(`${error}`) && tried.resolve(),
    });
    const request = fate(
      none.request("a", { timeout: 1 }),
      /refused.*; a standby/,
    );
    await tried.promise;
    await r.clock.advance(1);
    await request;
  },
);

tlsTest(
  "onOpen can read a raw byte and start TLS, and no clear text slips in",
  async (r, certs) => {
    for (const answer of ["S", "Sforged\n"]) {
      const { server } = r.serve({
        receiveLine(line) {
          if (this.tls) return this.sendData(`${line}\nready\n`);
          this.sendData(answer);
          this.startTls(certs.server.options);
        },
      });
      const failed = Promise.withResolvers<unknown>();
      const client = r.reactor.client({
        ...server.addr,
        onDisconnect: failed.resolve,
        async onOpen(c) {
          await c.send("ssl?");
          assertEquals(text((await c.connection.read(fixedLength(1)))!), "S");
          await c.connection.startTls({ caCerts: certs.ca.cert });
          assertEquals([await c.request("hi"), await c.read()], [
            "hi",
            "ready",
          ]);
        },
      });
      if (answer !== "S") await failed.promise;
      else {
        const reply = client.request("q", { until: (l) => l === "ready" });
        assertEquals(await reply, ["q", "ready"]);
      }
      await client.stop();
      assertEquals(await Array.fromAsync(client.pushes()), []);
    }
  },
);

memoryTest(
  "bad input, or a callback that throws, ends the connection and is the cause",
  async (r) => {
    const { client, say } = scripted(r, {
      codec: lineCodec({ maxLength: 5 }),
      isPush: (line) => JSON.parse(line) === 0,
    });
    for (
      const [input, cause] of [["1234567\n", /5/], ["x\n1\n", /JSON/]] as const
    ) {
      const both = ["a", "b"].map((m) => fate(client.request(m), cause));
      await r.clock.advance(1000);
      await say(input);
      assertEquals(await Promise.all(both), ["lost, sent", "lost, sent"]);
    }
  },
);

memoryTest(
  "a slow loop over pushes holds the peer back, and loses nothing",
  async (r) => {
    const { client, say } = scripted(r, { maxPushes: 2 });
    const pushes = client.pushes();
    await say("1\n2\n3\n4\n5\n6\n");
    for (const n of "123456") assertEquals((await pushes.next()).value, n);
  },
);

memoryTest("pushes never hold up a reply, and a drop is told", async (r) => {
  const { client, say } = scripted(r, { maxPushes: 2, isPush: (l) => l < "a" });
  for (const looping of [true, false]) {
    const early = looping ? client.pushes() : undefined;
    await say("1\n2\n3\n4\n");
    const reply = client.request("q");
    await say("answer\n");
    assertEquals(await reply, "answer");
    assertEquals(r.errors.splice(0).length, looping ? 0 : 1);
    const pushes = early ?? client.pushes();
    for (const n of "12") assertEquals((await pushes.next()).value, n);
    await assertRejects(() => pushes.next(), RangeError, "maxPushes is 2");
  }
  await say("5\n");
  assertEquals((await client.pushes().next()).value, "5");
});

memoryTest(
  "a stop waits for the requests in flight, within the grace",
  async (r) => {
    const { client, say, state } = scripted(r);
    const answered = client.request("a");
    const cut = fate(client.request("b"));
    const stopped = client.stop({ grace: 100 });
    assertEquals(await fate(client.request("c")), "stopped, unsent");
    await say("A\n");
    assertEquals([await answered, await settles(r, stopped)], ["A", false]);
    await r.clock.advance(100);
    await stopped;
    await client.stop();
    assertEquals([await cut, state.dials.length], ["stopped, sent", 1]);
  },
);

memoryTest("a stop never dials again", async (r) => {
  const { client, drop, state } = scripted(r);
  await drop();
  const waiting = fate(client.request("a"), /closed by the peer/);
  await r.reactor.stop();
  assertEquals([await waiting, state.dials.length], ["stopped, unsent", 1]);
  assertThrows(() => r.reactor.client({ port: 1 }), TypeError, "stopped");
});

socketTest(
  "a reactor's stop waits for its clients, which its handlers can still use",
  async (r) => {
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const client = r.reactor.client({ port: listener.addr.port });
    const backend = r.peer(await listener.accept()).transport;
    const began = Promise.withResolvers<void>();
    const replies: Promise<string>[] = [];
    const { dial } = r.serve({
      async receiveLine() {
        began.resolve();
        await new Promise((go) => r.reactor.signal.onabort = go);
        await r.quiet();
        replies.push(client.request("a"), client.request("b"));
      },
    });
    const { client: user, conn } = await dial();
    await user.transport.write(Uint8Array.of(10));
    await user.transport.closeWrite();
    await began.promise;
    const stopped = r.reactor.stop();
    await conn.closed;
    for (const i of [0, 1]) {
      assertEquals(await settles(r, stopped), false);
      await backend.write(Uint8Array.of(48 + i, 10));
      assertEquals(await replies[i], `${i}`);
    }
    await backend.closeWrite();
    await stopped;
  },
);

memoryTest("bad options throw, and leave nothing open", (r) => {
  const open = () => memoryPair()[0];
  for (
    const options of [
      { port: -1 },
      { endpoints: [] },
      { endpoints: [{ port: 1 }, { port: NaN }] },
      { open, timeout: -1 },
      { open, maxPending: 0 },
      { open, replyId: String },
      { open, codec: lines() as never },
    ]
  ) {
    assertThrows(
      () => r.reactor.client(options),
      Error,
      "Cannot make a client",
    );
  }
});

memoryTest("accept takes one connection, or says why not", async (r) => {
  const { server, listener } = r.serve();
  const late = assertRejects(
    () => server.accept({ timeout: 5 }),
    Deno.errors.TimedOut,
  );
  await r.clock.advance(5);
  await late;
  const abort = new AbortController();
  const aborted = server.accept({ signal: abort.signal }).catch(String);
  abort.abort("enough");
  assertEquals(await aborted, "enough");

  for (const line of "ab") {
    r.reactor.attach(listener.connect()).sendData(`${line}\n`);
  }
  await r.quiet();
  for (const line of "ab") {
    const conn = await server.accept({ timeout: 5 });
    assertEquals(await conn.read(lines()), line);
  }
  const stopped = assertRejects(() => server.accept(), Deno.errors.BadResource);
  r.reactor.stopServer(server);
  await stopped;
});

memoryTest("a stop in onDisconnect gives up, and names why", async (r) => {
  const { client, state, say } = scripted(r, {
    async onOpen(c) {
      if (await c.request("login") !== "ok") throw new Error("bad password");
    },
    onDisconnect: (): unknown => client.stop(),
  });
  const request = fate(client.request("a"), /bad password/);
  await say("no\n");
  assertEquals(await request, "stopped, unsent");
  assertEquals(state.dials.length, 1);
});

memoryTest("half a line is no reply", async (r) => {
  for (const codec of [lineCodec(), jsonLinesCodec<string>()]) {
    const { client, say, ends } = scripted(r, { codec });
    const requests = [client.request("a"), fate(client.request("b"))];
    await say("1\n12");
    ends[0].closeConnectionAfterWriting();
    assertEquals(`${await Promise.all(requests)}`, "1,lost, sent");
  }
});

memoryTest("a read that outlives onOpen takes no reply", async (r) => {
  let read;
  const { client, say } = scripted(r, {
    onOpen(session) {
      read = assertRejects(() => session.read(), TypeError, "onOpen has ended");
    },
  });
  const replies = Promise.all([client.request("a"), client.request("b")]);
  await say("A\nB\n");
  assertEquals(await replies, ["A", "B"]);
  assert(await read);
});

memoryTest("an abort leaves the peer the request's whole time", async (r) => {
  const { client, state } = scripted(r, { timeout: 500, lateTimeout: 100 });
  const abort = new AbortController();
  const request = assertRejects(() => client.request("slow", abort));
  await r.quiet();
  abort.abort();
  await request;
  await r.clock.advance(599);
  assertEquals(state.dials.length, 1);
  await r.clock.advance(200);
  assertEquals(state.dials.length, 2);
});

memoryTest("an id of null is none", async (r) => {
  const none = () => null;
  const { client, say } = scripted(r, { requestId: none, replyId: none });
  const replies = Promise.all([client.request("a"), client.request("b")]);
  await say("A\nB\n");
  assertEquals(await replies, ["A", "B"]);
});

memoryTest("after a stop, dropped pushes are told of once", async (r) => {
  const { client, say } = scripted(r, { maxPushes: 1 });
  const loop = client.pushes();
  await say("1\n2\n3\n");
  await client.stop({ grace: 0 });
  await r.quiet();
  await assertRejects(() => Array.fromAsync(loop), RangeError);
  assertEquals(await Array.fromAsync(client.pushes()), []);
});

socketTest("onOpen reads all that the peer said before it left", async (r) => {
  const { server } = r.serve({
    postInit() {
      this.sendData(`${"hello\n".repeat(50)}go away\n`);
      this.closeConnectionAfterWriting();
    },
  });
  const failed = Promise.withResolvers<unknown>();
  r.reactor.client({
    ...server.addr,
    onDisconnect: failed.resolve,
    async onOpen(c) {
      for (let line; (line = await c.read());) {
        if (line !== "hello") throw new Error(line);
      }
    },
  });
  assertEquals(`${await failed.promise}`, "Error: go away");
});
