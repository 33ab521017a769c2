// What a protocol layer builds on: read, frame handlers, their deadline, and encoders.
import {
  assertEquals,
  assertInstanceOf,
  assertRejects,
  assertThrows,
} from "@std/assert";
import {
  Connection,
  type Encoder,
  fixedLength,
  type Framer,
  LineConnection,
  lines,
} from "../../reactor/mod.ts";
import { frameChunks } from "../../reactor/testing.ts";
import { bytes, text } from "../_support.ts";
import { KIB, memoryTest } from "./_support.ts";

const { TimedOut } = Deno.errors;
const line = lines();

memoryTest(
  "read tells a frame, a timeout, an abort and the end apart",
  async (r) => {
    const { client, conn } = await r.serve().dial();
    await client.send("a\nb");
    assertEquals(await conn.read(line, { timeout: 100 }), "a");

    const late = assertRejects(
      () => conn.read(line, { timeout: 100 }),
      TimedOut,
    );
    await r.clock.advance(100);
    await late;
    const abort = new AbortController();
    const aborted = conn.read(line, { timeout: 100, signal: abort.signal });
    abort.abort(new Error("enough"));
    await assertRejects(() => aborted, Error, "enough");
    await assertRejects(() => conn.read(line, abort), Error, "enough");
    await assertRejects(() => conn.read(line, { timeout: -1 }), RangeError);

    await client.end("c\nxy");
    const reads = [line, fixedLength(2), line] as Framer<unknown>[];
    assertEquals(
      await Promise.all(reads.map((framer) => conn.read(framer))),
      ["bc", bytes("xy"), undefined],
    );
    conn.sendData("still heard");
    assertEquals(text(await client.read()), "still heard");
  },
);

memoryTest(
  "read rejects with a framer's refusal, and with a reset",
  async (r) => {
    const { client, conn } = await r.serve().dial();
    await client.send("long");
    await assertRejects(() => conn.read(lines({ maxLength: 2 })), RangeError);
    const reading = conn.read(line);
    (client.transport as unknown as { reset(): void }).reset();
    await assertRejects(() => reading, Deno.errors.ConnectionReset);
  },
);

memoryTest(
  "a frame handler can wait, read a body and be replaced",
  async (r) => {
    const { client } = await r.serve({
      postInit() {
        this.setFrameHandler(line, async (request) => {
          if (request === "PAIRS") {
            return this.setFrameHandler(
              fixedLength(2),
              (pair) => this.sendData(`<${text(pair)}>`),
            );
          }
          await r.quiet();
          this.sendData(`[${text((await this.read(fixedLength(+request)))!)}]`);
        });
      },
      receiveData() {
        throw new Error("The frame handler has taken its place");
      },
    }).dial();
    await client.end("2\na\n1\nbPAIRS\ncdef");
    assertEquals(text(await client.read()), "[a\n][b]<cd><ef>");
  },
);

memoryTest("the frames of a read cost no promise, and one write", async (r) => {
  const seen: string[] = [];
  class Protocol extends Connection {
    constructor() {
      super();
      this.setFrameHandler(line, (frame) => {
        seen.push(frame);
        queueMicrotask(() => seen.push("later"));
        this.sendData(frame);
      });
    }
  }
  const { client } = await r.serve(Protocol).dial();
  await client.send("a\nb\n");
  assertEquals(await client.transport.read(new Uint8Array(9)), 2);
  assertEquals(seen, ["a", "b", "later", "later"]);
});

memoryTest("a handler that is set late gets what has piled up", async (r) => {
  const { client, conn } = await r.serve().dial();
  await client.end("a\nlong");
  await r.quiet();
  const seen: string[] = [];
  conn.setFrameHandler(lines({ maxLength: 2 }), (frame) => seen.push(frame));
  assertEquals(seen, []);
  assertEquals([await conn.closed, seen], ["protocol", ["a"]]);
});

memoryTest("a subclass may have the names of these methods", async (r) => {
  class Own extends LineConnection {
    override setFrameHandler() {}
    override read(): never {
      throw new Error("not for the reactor");
    }
    override receiveLine(line: string) {
      this.sendData(line);
    }
  }
  const { client } = await r.serve(Own).dial();
  await client.end("a\n");
  assertEquals(text(await client.read()), "a");
});

memoryTest("frameTimeout counts only the wait for a whole frame", async (r) => {
  const { client, conn } = await r.serve({
    postInit() {
      this.setFrameTimeout(100);
    },
    receiveLine: (line) =>
      line === "slow" && new Promise<void>((f) => r.clock.setTimer(500, f)),
  }).dial();
  const openAfter = async (time: number) => {
    await r.quiet();
    await r.clock.advance(time);
    return conn.canSend();
  };
  assertEquals(await openAfter(99), true);
  await client.send("slow\n");
  assertEquals(await openAfter(599), true);
  conn.setFrameTimeout(200);
  assertEquals(await openAfter(199), true);
  await client.send("a trickle");
  await r.quiet();
  conn.sendData("a push");
  assertEquals(await openAfter(1), false);
  assertEquals(text(await client.read()), "a push");
  await client.end();
  assertEquals(await conn.closed, "idle");
  assertInstanceOf(conn.error, TimedOut);
});

memoryTest("frameTimeout waits for a long answer to be read", async (r) => {
  const { client, conn } = await r.serve({
    postInit() {
      this.setFrameTimeout(100);
    },
    receiveLine() {
      this.sendData(new Uint8Array(8 * KIB));
    },
  }).dial({ capacity: KIB });
  await client.send("get\n");
  for (let i = 0; i < 7; i++) {
    await r.quiet();
    await r.clock.advance(90);
    await client.read(KIB);
  }
  assertEquals(conn.canSend(), true);
  await r.clock.advance(100);
  assertEquals(conn.canSend(), false);
});

const parts: Encoder<unknown[]> = {
  encode(message, output) {
    for (const part of message) {
      if (typeof part === "string") output.putText(part);
      else output.put(part as Uint8Array);
    }
  },
};

memoryTest("an encoder writes a whole message or none of it", async (r) => {
  const { client, conn } = await r.serve(undefined, { highWaterMark: KIB })
    .dial();
  const long = "é".repeat(KIB);
  assertEquals(conn.sendEncoded(parts, ["a", bytes("b")]), true);
  assertThrows(
    () => conn.sendEncoded(parts, [long, 5]),
    TypeError,
    "received 5",
  );
  assertEquals(conn.sendEncoded(parts, [long]), false);
  conn.closeWithError("protocol", "why");
  assertEquals([conn.canSend(), conn.sendEncoded(parts, ["no"])], [
    false,
    false,
  ]);
  assertEquals(text(await client.read()), `ab${long}`);
  await client.end();
  assertEquals([await conn.closed, conn.error], ["protocol", "why"]);
});

memoryTest("the shortcut for a line adds only what is plain", async (r) => {
  const { client, conn } = await r.serve().dial();
  conn.sendEncoded({
    encode(texts: string[], output) {
      for (const text of texts) {
        if (!output.putPlainLine(text, "\r\n")) output.putText("?");
      }
    },
  }, ["a b~", "a\rb", "a\n", "é", "\x7f", ""]);
  conn.closeWrite();
  assertEquals(text(await client.read()), "a b~\r\n????\r\n");
});

memoryTest(
  "keepOpenUntil outlasts the peer's end, and fails as a hook",
  async (r) => {
    const { client, conn } = await r.serve({ receiveData() {} }).dial();
    const work = Promise.withResolvers<void>();
    conn.keepOpenUntil(work.promise);
    await client.end();
    await r.quiet();
    assertEquals(conn.canSend(), true);
    work.reject("broken");
    assertEquals([await conn.closed, r.errors.splice(0)], ["error", [
      "broken",
    ]]);
  },
);

Deno.test("the shortcut for a line takes only what is plain", () => {
  const first = (input: string) =>
    frameChunks((bytes) => bytes.takePlainLine?.(3), [input])[0];
  assertEquals(
    ["abc\r\nd", "\n", "abcd\n", "ab", "é\n", "a\0\n"].map(first),
    ["abc", "", undefined, undefined, undefined, undefined],
  );
});

memoryTest(
  "the frame timeout does not count this side's own waits",
  async (r) => {
    const wait = () => new Promise<void>((f) => r.clock.setTimer(500, f));
    const { client, conn } = await r.serve({
      postInit() {
        this.setFrameTimeout(100);
        return wait();
      },
      receiveLine(line) {
        if (line === "pause") this.pause();
        else this.keepOpenUntil(wait().then(() => this.sendData("late")));
      },
    }).dial();
    await client.end("pause\nwork\n");
    await r.clock.advance(1000);
    conn.resume();
    await r.clock.advance(500);
    assertEquals([text(await client.read()), await conn.closed], [
      "late",
      "peer",
    ]);
  },
);

memoryTest(
  "during a stop, a handler still gets the rest of its body",
  async (r) => {
    const seen: unknown[] = [];
    const gate = Promise.withResolvers<void>();
    const { server, dial } = r.serve({
      async receiveLine(line) {
        seen.push(line === "PUT" ? await this.read(fixedLength(4)) : line);
        await gate.promise;
      },
    });
    const { client } = await dial();
    await client.send("SLOW\nPUT\nX\n");
    await r.quiet();
    const stopped = server.stop();
    await r.quiet();
    gate.resolve();
    await r.quiet();
    await client.end("yz");
    await stopped;
    assertEquals(seen, ["SLOW", bytes("X\nyz")]);
  },
);

memoryTest("a handler may keep its own state under these names", async (r) => {
  const own = { canSend: 1, read: 2, frameTimeout: 3, receiveLine() {} };
  const { conn } = await r.serve(own).dial();
  assertEquals<unknown>([conn.canSend, conn.read], [1, 2]);
});
