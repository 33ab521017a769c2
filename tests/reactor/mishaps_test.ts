// Transports that misbehave, and buffers that must not be shared.
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { Reactor } from "../../reactor/mod.ts";
import { memoryPair } from "../../reactor/testing.ts";
import { loopbacks, realTest } from "../_support.ts";
import { assertBytes, concat, memoryTest, MIB, noise } from "./_support.ts";

for (const method of ["read", "write"] as const) {
  memoryTest(
    `a transport whose ${method} throws at once closes with the error`,
    async (r) => {
      const [near] = memoryPair();
      const error = new Error("broken");
      const conn = r.reactor.attach(Object.assign(near, {
        [method]() {
          throw error;
        },
      }));
      conn.sendData("x");
      assertEquals([await conn.closed, conn.error, near.closed], [
        "reset",
        error,
        true,
      ]);
    },
  );
}

memoryTest("large chunks stay as they were while more arrive", async (r) => {
  const kept: Uint8Array[] = [];
  const { client, conn } = await r.serve({
    receiveData: (data) => void kept.push(data),
  }).dial({ capacity: 4 * MIB });
  const data = noise(8 * MIB + 1);
  await client.end(data);
  await conn.closed;
  assertBytes(concat(...kept), data);
  assertEquals(
    kept.filter((chunk) => chunk.buffer.byteLength !== chunk.length),
    [],
  );
});

memoryTest(
  "to cancel or abort a detached connection's stream closes it",
  async (r) => {
    for (
      const end of [
        (conn: Deno.Conn) => conn.readable.cancel(),
        (conn: Deno.Conn) => conn.writable.abort(),
      ]
    ) {
      const [near] = memoryPair();
      await end(r.reactor.attach(near).detach());
      assertEquals(near.closed, true);
    }
  },
);

memoryTest(
  "a serial port needs a path, and deferred work an array of arguments",
  async (r) => {
    assertThrows(
      () => r.reactor.openSerial({ path: "" }),
      TypeError,
      "path must name a device",
    );
    await assertRejects(
      () => r.reactor.defer(() => 1, { args: 1 as never }),
      TypeError,
      "args must be an array",
    );
  },
);

realTest("localhost is refused when either loopback has the port", async () => {
  await using reactor = new Reactor();
  for (const hostname of loopbacks()) {
    const taken = reactor.startServer({ hostname, port: 0 });
    const { port } = taken.addr;
    const both = () => reactor.startServer({ hostname: "localhost", port });
    assertThrows(both, Deno.errors.AddrInUse, `localhost:${port}`);
    await taken.stop();
    assertEquals(both().addr.port, port);
  }
});
