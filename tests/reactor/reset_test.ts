// What was read before a reset is still delivered.
import { assertEquals } from "@std/assert";
import { type Connection, fixedLength } from "../../reactor/mod.ts";
import type { MemoryTransport } from "../../reactor/testing.ts";
import { tlsTest } from "./_tls.ts";
import { memoryTest, type Rig, rig } from "./_support.ts";

/** Sends `input`, and resets while the first line is being worked on. */
async function resetAfter(
  r: Rig,
  input: string,
  work: (conn: Connection, line: string) => unknown,
) {
  const seen: string[] = [];
  const gate = Promise.withResolvers<void>();
  const { client, conn } = await r.serve({
    async receiveLine(line) {
      seen.push(line);
      await gate.promise;
      await work(this, line);
    },
    unbind: (reason) => seen.push(reason),
  }).dial();
  await client.send(input);
  await r.quiet();
  (client.transport as MemoryTransport).reset();
  await r.quiet();
  assertEquals([conn.signal.aborted, conn.canSend()], [true, false]);
  gate.resolve();
  await r.quiet();
  return seen;
}

memoryTest("whole frames are delivered, and then unbind", async (r) => {
  const seen = await resetAfter(
    r,
    "a\nb\nc\ncut sh",
    (conn) => conn.sendData("x"),
  );
  assertEquals(seen, ["a", "b", "c", "reset"]);
});

memoryTest("a close among them ends the delivery", async (r) => {
  const seen = await resetAfter(
    r,
    "a\nquit\nc\n",
    (conn, line) => line === "quit" && conn.closeConnectionAfterWriting(),
  );
  assertEquals(seen, ["a", "quit", "reset"]);
});

memoryTest("a hook that never ends has five seconds", async (r) => {
  const seen = await resetAfter(r, "a\nb\n", () => new Promise(() => {}));
  assertEquals(seen, ["a"]);
  await r.clock.advance(5000);
  assertEquals(seen, ["a", "reset"]);
});

memoryTest(
  "a body that the reset cut short is not taken for frames",
  async (r) => {
    const seen = await resetAfter(
      r,
      "put\nDELETE\n",
      (conn) => conn.read(fixedLength(100)).catch(() => {}),
    );
    assertEquals(seen, ["put", "reset"]);
  },
);

tlsTest("what was sent behind STARTTLS does not run", async (_, certs) => {
  await using r = rig();
  const seen = await resetAfter(
    r,
    "STARTTLS\nDELETE\n",
    (conn) => conn.startTls(certs.server.options).catch(() => {}),
  );
  assertEquals(seen, ["STARTTLS", "reset"]);
});
