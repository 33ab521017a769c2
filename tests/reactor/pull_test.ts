import { assert, assertEquals, assertFalse, assertRejects } from "@std/assert";
import { createHook } from "node:async_hooks";
import {
  Connection,
  fixedLength,
  LineConnection,
  lines,
  pipe,
} from "../../reactor/mod.ts";
import { memoryPair } from "../../reactor/testing.ts";
import { text } from "../_support.ts";
import {
  assertBytes,
  bothTest,
  echo,
  KIB,
  memoryTest,
  MIB,
  noise,
  refusing,
  settles,
  socketTest,
} from "./_support.ts";

bothTest("leaving frames keeps the connection and its bytes", async (r) => {
  const { client, conn } = await r.serve().dial();
  await client.end("head\n12rest");
  for await (const line of conn.frames(lines())) {
    assertEquals(line, "head");
    break;
  }
  await r.quiet();
  {
    await using records = conn.frames(fixedLength(2));
    assertEquals(text((await records.next()).value!), "12");
  }
  assertEquals((await Array.fromAsync(conn, text)).join(""), "rest");
  assertEquals(await conn.closed, "peer");
});

memoryTest(
  "return and abort end a pull that waits, and lose nothing",
  async (r) => {
    const { client, conn } = await r.serve().dial();
    await client.send("par");
    const abort = new AbortController();
    const aborted = conn.frames(lines(), { signal: abort.signal }).next();
    await r.quiet();
    abort.abort();
    const frames = conn.frames(lines());
    const returned = frames.next();
    await frames.return!();
    assertEquals([(await aborted).done, (await returned).done], [true, true]);
    await client.end("tial\n");
    assertEquals(await Array.fromAsync(conn.frames(lines())), ["partial"]);
  },
);

memoryTest(
  "a pull ends at a local close, and rejects at a reset",
  async (r) => {
    const { conn } = await r.serve().dial();
    const pulled = Array.fromAsync(conn);
    conn.closeConnection();
    assertEquals(await pulled, []);

    const [near, far] = memoryPair();
    const frames = r.reactor.attach(near).frames(lines());
    await r.peer(far).send("whole\ncut");
    await r.quiet();
    far.reset();
    await r.quiet();
    assertEquals((await frames.next()).value, "whole");
    await assertRejects(() => frames.next(), Deno.errors.ConnectionReset);
  },
);

memoryTest("input that nobody pulls stops being read", async (r) => {
  const { client, conn } = await r.serve().dial();
  const sent = client.end(noise(4 * MIB));
  assertFalse(await settles(r, sent));
  assert(r.reactor.stats.bytesRead < 512 * KIB);
  const sizes = await Array.fromAsync(conn, ({ length }) => length);
  assertEquals(sizes.reduce((a, b) => a + b), 4 * MIB);
});

memoryTest("maxInbound backs up a framer that has no limit", async (r) => {
  const { client, conn } = await r.serve(undefined, { maxInbound: 10 }).dial();
  await client.send("x".repeat(11));
  await assertRejects(
    () => conn.frames(() => undefined).next(),
    RangeError,
    "maxInbound is 10",
  );
  assertEquals(await conn.closed, "overflow");
});

memoryTest("the answers before a maxInbound close are written", async (r) => {
  const { client, conn } = await r.serve({
    receiveLine(line) {
      this.sendData(`ok ${line}\n`);
    },
  }, { maxInbound: 10 }).dial();
  await client.send(`a\nb\n${"x".repeat(11)}`);
  await client.expect("ok a\nok b\n");
  assertEquals(await conn.closed, "overflow");
});

bothTest("a task holds its connection past the peer's end", async (r) => {
  const { client, conn } = await r.serve().dial();
  r.reactor.spawn(async () => {
    const all = await Array.fromAsync(conn.frames(lines()));
    await r.quiet();
    conn.sendData(all.join("+"));
  });
  await client.end("a\nb");
  assertEquals([await client.rest(), await conn.closed], ["a+b", "peer"]);
});

memoryTest("a task that throws ends its connection alone", async (r) => {
  const { dial } = r.serve();
  const [bad, good] = [await dial(), await dial()];
  const failure = new Error("task");
  await bad.client.send("a");
  await r.reactor.spawn(async () => {
    for await (const _ of bad.conn) throw failure;
  });
  assertEquals([await bad.conn.closed, r.errors.splice(0)], ["error", [
    failure,
  ]]);
  assertFalse(good.conn.signal.aborted);
});

for (const style of ["task", "hook"]) {
  memoryTest(
    `a client's own fault is no error of the ${style} that pulls`,
    async (r) => {
      const pull = (conn: Connection) =>
        Array.fromAsync(conn.frames(lines({ maxLength: 2 })));
      const { dial } = r.serve({
        postInit() {
          return style === "task"
            ? r.reactor.spawn(() => pull(this))
            : pull(this);
        },
      }, { commInactivityTimeout: 10 });
      const [long, silent] = [await dial(), await dial()];
      await long.client.send("abc\n");
      assertEquals(await long.conn.closed, "protocol");
      await r.clock.advance(10);
      assertEquals([await silent.conn.closed, r.errors], ["idle", []]);
    },
  );
}

class Upload extends LineConnection {
  readonly seen: string[] = [];
  constructor() {
    super({ maxLength: 8, maxBinaryLength: 4 });
  }
  override receiveLine(line: string) {
    this.seen.push(line);
    if (/^\d+$/.test(line)) this.setBinaryMode(Number(line));
    else if (line === "raw") this.setBinaryMode();
    else if (line === "semi") this.setDelimiter(";");
    else if (line === "lf") this.setDelimiter();
  }
  override receiveBinaryData(data: Uint8Array) {
    this.seen.push(`<${text(data)}>`);
  }
}

memoryTest(
  "a LineConnection switches modes wherever the input is cut",
  async (r) => {
    const { dial } = r.serve(Upload);
    for (const maxRead of [1, 2, 3, 5, 100]) {
      const { client, conn } = await dial({ maxRead });
      await client.end("a\r\n3\nx\ny0\nsemi\nb\nc;2;;;lf;d");
      assertEquals(await conn.closed, "peer");
      assertEquals(
        conn.seen,
        ["a", "3", "<x\ny>", "0", "<>", "semi", "b\nc", "2", "<;;>", "lf", "d"],
      );
    }
  },
);

memoryTest(
  "a LineConnection delivers raw bytes until setLineMode",
  async (r) => {
    const { client, conn } = await r.serve(Upload).dial();
    await client.send("raw\nab\n");
    await r.quiet();
    conn.setLineMode();
    await client.end("c\n");
    await conn.closed;
    assertEquals(conn.seen, ["raw", "<ab\n>", "c"]);
  },
);

memoryTest(
  "a LineConnection closes on input that breaks its limits",
  async (r) => {
    const { dial } = r.serve(Upload);
    for (
      const [input, cause] of [
        ["ninebytes\nnext\n", "the limit is 8 bytes"],
        ["5\n12345", "the limit is 4 bytes"],
        ["4\n12", "expected 4 bytes, received 2"],
      ]
    ) {
      const { client, conn } = await dial();
      await client.end(input);
      assertEquals(await conn.closed, "protocol");
      assert(String(conn.error).includes(cause), String(conn.error));
      assertFalse(conn.seen.includes("next"));
    }
  },
);

bothTest(
  "pipe relays both ways under backpressure, half-close included",
  async (r) => {
    const origin = r.serve(echo);
    const { client, conn } = await r.serve().dial();
    const far = r.reactor.attach(await origin.open(), undefined, {
      maxOutbound: MIB,
    });
    const piped = pipe(conn, far);
    const data = noise(8 * MIB);
    const [, received] = await Promise.all([client.end(data), client.read()]);
    assertBytes(received, data);
    await piped;
    assertEquals([conn.error, far.error], [undefined, undefined]);
  },
);

memoryTest("pipe closes one side when the other is reset", async (r) => {
  const { client, conn } = await r.serve().dial();
  const [near, far] = memoryPair();
  const piped = pipe(conn, r.reactor.attach(near));
  await r.peer(far).send("last");
  await r.quiet();
  far.reset();
  assertEquals(await client.rest(), "last");
  await piped;
});

socketTest(
  "pipe closes the client when the other side cannot connect",
  async (r) => {
    using nowhere = await refusing();
    const { client, conn } = await r.serve({
      postInit() {
        return pipe(this, r.reactor.connect({ port: nowhere.port }));
      },
    }).dial();
    await client.end("request");
    assertEquals(await client.rest(), "");
    await conn.closed;
  },
);

memoryTest("pipe relays a read that is larger than maxOutbound", async (r) => {
  const limits = { highWaterMark: KIB, maxOutbound: 4 * KIB };
  const [[a, left], [b, right]] = [memoryPair(), memoryPair()];
  pipe(r.reactor.attach(a), r.reactor.attach(b, undefined, limits));
  const data = noise(MIB);
  const sent = r.peer(left).end(data).catch(() => {});
  assertBytes(await r.peer(right).read(), data);
  await sent;
});

memoryTest("pipe gives an overridden sendData bytes to keep", async (r) => {
  const kept: Uint8Array[] = [];
  class Recorder extends Connection {
    override sendData(data: Uint8Array) {
      kept.push(data);
      return super.sendData(data);
    }
  }
  const [[a, left], [b, right]] = [memoryPair(), memoryPair()];
  pipe(r.reactor.attach(a), r.reactor.attach(b, Recorder));
  const [sender, receiver] = [r.peer(left), r.peer(right)];
  for (const word of ["one", "two", "six"]) {
    await sender.send(word);
    await receiver.expect(word);
  }
  assertEquals(kept.map(text), ["one", "two", "six"]);
});

memoryTest("the reads of one turn share their wait for the next", async (r) => {
  const { client, conn } = await r.serve().dial();
  await client.send("a\n".repeat(100));
  await r.quiet();
  let waits = 0;
  const hook = createHook({
    init: (_, type) => void (type === "Immediate" && waits++),
  }).enable();
  try {
    for (let i = 0; i < 100; i++) assertEquals(await conn.read(lines()), "a");
  } finally {
    hook.disable();
  }
  assertEquals(waits, 1);
});

memoryTest("a last read can be answered, turns after the first", async (r) => {
  const { client, conn } = await r.serve().dial();
  await client.end("a\nb\n");
  assertEquals(await conn.read(lines()), "a");
  await r.quiet();
  conn.sendData(`${await conn.read(lines())}!`);
  assertEquals(await client.rest(), "b!");
});
