// What is held for later, under the cap: spare buffers, and broadcasts behind a reply.
import { assert, assertEquals } from "@std/assert";
import { App } from "../../dsl/mod.ts";
import { BufferPool } from "../../reactor/framers/_buffer_pool.ts";
import { Reactor } from "../../reactor/mod.ts";
import { text } from "../_support.ts";
import { cappedTest, FLOOD, KIB, MIB } from "./_cap.ts";
import { ask } from "./_support.ts";

cappedTest(import.meta, "16 MiB of spare buffers are kept", () => {
  const pool = new BufferPool();
  // The second round shows that a lease makes room again.
  for (const size of [MIB, 4 * KIB]) {
    for (let i = 0; i < FLOOD / size; i++) {
      pool.release(new Uint8Array(size).fill(1));
    }
    let reused = 0;
    while (pool.lease(size)[0] === 1) reused += size;
    assertEquals(reused, 16 * MIB);
  }
});

// An empty line takes memory too, far more than its one byte.
for (const size of [64 * KIB, 0]) {
  cappedTest(
    import.meta,
    `broadcasts of ${size} bytes behind a reply overflow`,
    async () => {
      await using reactor = new Reactor();
      const end = Promise.withResolvers<void>();
      const app = new App({ reactor })
        .handle("SLOW", (c) => (c.answer("begun"), end.promise))
        .handle("PING", () => "PONG");
      const { addr } = await app.listen({ hostname: "127.0.0.1", port: 0 });
      const client = reactor.connect(addr);
      assertEquals(await ask(client, "SLOW"), "begun");

      let held = 0;
      const to = () => (held++, true);
      // Each takes at least 32 bytes, as a string and its place in a list.
      const cost = size + 1 + 32;
      for (let i = 0; i < FLOOD / cost && held >= i; i++) {
        app.broadcast(text(new Uint8Array(size).fill(121)), { to });
        if (i % 100 === 0) await new Promise((next) => setImmediate(next));
      }
      const limit = 16 * MIB / cost;
      assert(held > limit && held <= limit + 101, `It held ${held}`);
      assertEquals(await Array.fromAsync(client), []);
      end.resolve();
      assertEquals(reactor.stats.closes.overflow, 1);
      assertEquals(await ask(reactor.connect(addr), "PING"), "PONG");
    },
  );
}
