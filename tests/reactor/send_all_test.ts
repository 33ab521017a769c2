import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { tempDir } from "../_support.ts";
import {
  assertBytes,
  KIB,
  memoryTest,
  MIB,
  noise,
  socketTest,
} from "./_support.ts";

memoryTest("sendAll pulls only as fast as the peer reads", async (r) => {
  const { client, conn } = await r.serve({}).dial();
  let pulled = 0;
  let left = false;
  const sent = conn.sendAll(function* () {
    try {
      for (;; pulled++) yield new Uint8Array(KIB);
    } finally {
      left = true;
    }
  }());
  await r.quiet();
  assert(pulled <= 192, `${pulled}`);
  await client.read(MIB);
  conn.closeConnection();
  assertEquals([await sent, left], [false, true]);
});

memoryTest(
  "sendAll leaves a silent source when its signal aborts",
  async (r) => {
    const { conn } = await r.serve({}).dial();
    const abort = new AbortController();
    const sent = conn.sendAll(new ReadableStream(), { signal: abort.signal });
    abort.abort();
    assertEquals([await sent, conn.signal.aborted], [false, false]);
  },
);

memoryTest(
  "what follows sendAll reaches a peer that has half-closed",
  async (r) => {
    async function* slow() {
      await r.quiet();
      yield "a";
    }
    const { client } = await r.serve({
      postInit() {
        this.sendAll(slow()).then(() => this.sendData("b"));
      },
    }).dial();
    await client.end();
    assertEquals(await client.rest(), "ab");
  },
);

memoryTest(
  "a source's failure that nobody handles ends the connection",
  async (r) => {
    const failure = new Error("source");
    async function* failing() {
      yield "a";
      await r.quiet();
      throw failure;
    }
    const { client, conn } = await r.serve({
      postInit() {
        this.sendAll(failing());
      },
    }).dial();
    await client.end();
    assertEquals([await client.rest(), await conn.closed], ["a", "error"]);
    assertStrictEquals(conn.error, failure);
    assertEquals(r.errors.splice(0), [failure]);
  },
);

socketTest(
  "sendFileData sends a small file, and refuses a large one",
  async (r) => {
    using dir = tempDir();
    const path = `${dir.path}/file`;
    const { client, conn } = await r.serve({}, { maxOutbound: 8 }).dial();
    assertThrows(() => conn.sendFileData(path), Deno.errors.NotFound, path);
    assertThrows(() => conn.sendFileData(dir.path), RangeError, "regular file");
    Deno.writeTextFileSync(path, "123456789");
    assertThrows(() => conn.sendFileData(path), RangeError, "streamFileData");
    Deno.writeTextFileSync(path, "small");
    assert(conn.sendFileData(new URL(`file://${path}`)));
    await client.expect("small");
  },
);

socketTest(
  "streamFileData sends a file far larger than its buffer",
  async (r) => {
    using dir = tempDir();
    const path = `${dir.path}/file`;
    const { client, conn } = await r.serve({}, { maxOutbound: 128 * KIB })
      .dial();
    await assertRejects(() => conn.streamFileData(path), Deno.errors.NotFound);
    const data = noise(16 * MIB);
    Deno.writeFileSync(path, data);
    const sent = conn.streamFileData(path);
    assertBytes(await client.read(data.length), data);
    assert(await sent);
  },
);

socketTest("streamFileData's HTTP chunks are what fetch expects", async (r) => {
  using dir = tempDir();
  const path = `${dir.path}/file`;
  const { server } = r.serve({
    async receiveLine(line) {
      if (line !== "") return;
      this.sendData(
        "HTTP/1.1 200 OK\r\nConnection: close\r\nTransfer-Encoding: chunked\r\n\r\n",
      );
      await this.streamFileData(path, { httpChunks: true });
    },
  });
  for (const data of [noise(200_000), noise(0)]) {
    Deno.writeFileSync(path, data);
    const response = await fetch(`http://127.0.0.1:${server.addr.port}`);
    assertBytes(await response.bytes(), data);
  }
});
