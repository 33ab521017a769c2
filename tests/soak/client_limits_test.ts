// A client's limits hold when it is offered more than its memory can take.
import { assert, assertEquals, assertRejects } from "@std/assert";
import { type Connection, Reactor, RequestError } from "../../reactor/mod.ts";
import { MemoryListener } from "../../reactor/testing.ts";
import { cappedTest, FLOOD, flood, KIB } from "./_cap.ts";

/** A client of a server that answers `go` with a flood, and every line with `end`. */
function flooded(reactor: Reactor, filler: string) {
  const listener = new MemoryListener();
  reactor.startServer({ listener }, {
    async receiveLine(this: Connection, line: string) {
      if (line === "go") await flood(this, "", filler);
      this.sendData("end\n");
    },
  });
  return { open: () => listener.connect(), timeout: 0, lateTimeout: 0 };
}

const LONG = `${"x".repeat(16 * KIB - 1)}\n`;

cappedTest(import.meta, "a client bounds a reply of many frames", async () => {
  await using reactor = new Reactor();
  for (
    const [filler, limit] of [["x\n", "maxReplyFrames"], [LONG, "maxInbound"]]
  ) {
    const client = reactor.client(flooded(reactor, filler));
    const reply = client.request("go", { until: (line) => line === "end" });
    await assertRejects(() => reply, RequestError, limit);
    // The rest passes by, and is not kept.
    if (filler === LONG) assertEquals(await client.request("next"), "end");
    await client.stop({ grace: 0 });
  }
});

cappedTest(
  import.meta,
  "a client bounds the pushes that nobody reads",
  async () => {
    const errors: unknown[] = [];
    await using reactor = new Reactor({
      onError: (error) => errors.push(error),
    });
    const client = reactor.client({
      ...flooded(reactor, LONG),
      isPush: (line) => line !== "end",
    });
    assertEquals(await client.request("go"), "end");
    assertEquals(errors.length, 1);
  },
);

cappedTest(import.meta, "a client bounds the requests that wait", async () => {
  await using reactor = new Reactor();
  for (const [size, count] of [[1, 150_000], [16 * KIB, FLOOD / (16 * KIB)]]) {
    const client = reactor.client({ open: () => new Promise(() => {}) });
    const codes = { overflow: 0, stopped: 0, lost: 0, timeout: 0 };
    const note = (error: RequestError) => codes[error.code]++;
    for (let i = 0; i < count; i++) {
      client.request("x".repeat(size)).catch(note);
      if (i % 100 === 0) await undefined;
    }
    await client.stop({ grace: 0 });
    assertEquals(codes.overflow + codes.stopped, count);
    assert(codes.stopped <= Math.min(100_000, 64 * KIB * KIB / size + 1));
  }
});
