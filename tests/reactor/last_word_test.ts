// How an idle or a stopped connection ends.
import { assert, assertEquals } from "@std/assert";
import { Connection, lines } from "../../reactor/mod.ts";
import { bothTest, KIB, memoryTest, settles } from "./_support.ts";

class Polite extends Connection {
  work: Promise<unknown> | undefined;

  override postInit() {
    this.setLastWord((reason) => this.sendData(`bye ${reason}`));
    this.setFrameHandler(lines(), async (line) => {
      await this.work;
      this.sendData(`${line} `);
    });
  }
}

for (const limit of ["frame", "inactivity"]) {
  bothTest(`a client hears of the ${limit} timeout, once`, async (r) => {
    const { client, conn } = await r.serve(Polite).dial();
    if (limit === "frame") conn.setFrameTimeout(100);
    else conn.commInactivityTimeout = 100;
    await r.clock.advance(100);
    assertEquals(await client.rest(), "bye idle");
    await client.end();
    assertEquals(await conn.closed, "idle");
    assert(conn.error instanceof Deno.errors.TimedOut);
  });

  memoryTest(`the ${limit} timeout waits a second for a reader`, async (r) => {
    const { conn } = await r.serve(Polite).dial({ capacity: 1 });
    if (limit === "frame") conn.setFrameTimeout(100);
    else conn.commInactivityTimeout = 100;
    await r.clock.advance(1099);
    assertEquals(await settles(r, conn.closed), false);
    await r.clock.advance(1);
    assertEquals(await conn.closed, "idle");
  });
}

memoryTest("the last word at a stop follows the work in hand", async (r) => {
  const { server, dial } = r.serve(Polite);
  const { client, conn } = await dial();
  const work = Promise.withResolvers();
  conn.work = work.promise;
  await client.send("a\nb\n");
  await r.quiet();
  server.stop();
  await r.quiet();
  work.resolve(0);
  assertEquals(await client.rest(), "a b bye stop");
  await client.end();
  assertEquals(await conn.closed, "stop");
});

memoryTest("no other close has a last word", async (r) => {
  const { dial } = r.serve(Polite);
  const [leaving, closed] = [await dial(), await dial()];
  await leaving.client.end("a\n");
  closed.conn.closeConnectionAfterWriting();
  assertEquals(await leaving.client.rest(), "a ");
  assertEquals(await closed.client.rest(), "");
});

memoryTest("a last word that throws is reported", async (r) => {
  const { server, dial } = r.serve(Polite);
  const { client, conn } = await dial();
  conn.setLastWord(() => {
    throw "speechless";
  });
  server.stop();
  await client.end(await client.rest());
  assertEquals([await conn.closed, r.errors.pop()], ["stop", "speechless"]);
});

for (const [reader, capacity] of [["quick", 1e9], ["stuck", 1]] as const) {
  memoryTest(`pushes do not keep a silent ${reader} subscriber`, async (r) => {
    const { conn } = await r.serve(Polite).dial({ capacity });
    conn.setFrameTimeout(5000);
    let time = 0;
    for (; conn.canSend(); time += 500) {
      conn.sendData(new Uint8Array(100 * KIB));
      await r.clock.advance(500);
    }
    await r.clock.advance(1000);
    assert(await settles(r, conn.closed));
    assertEquals([time, await conn.closed], [5000, "idle"]);
  });
}

memoryTest(
  "a subscriber that is behind, and speaks, is not idle",
  async (r) => {
    const { client, conn } = await r.serve(Polite).dial({ capacity: 100 });
    conn.setFrameTimeout(1000);
    conn.sendData(new Uint8Array(100 * KIB));
    for (let i = 0; i < 5; i++) {
      await r.clock.advance(900);
      await client.send("ping\n");
    }
    assertEquals(conn.canSend(), true);
  },
);
