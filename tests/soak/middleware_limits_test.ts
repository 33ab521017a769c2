// Middleware at its defaults, offered more than the cap.
import { assert, assertEquals } from "@std/assert";
import { accessLog, metrics, rateLimit } from "../../dsl/middleware/mod.ts";
import { App } from "../../dsl/mod.ts";
import { cappedTest, FLOOD, KIB } from "./_cap.ts";

cappedTest(
  import.meta,
  "middleware keeps none of a client's text",
  async () => {
    const counts = metrics();
    const logged: number[] = [];
    const app = new App().use(counts)
      .use(accessLog({ write: (line) => logged.push(line.length) }))
      .use(
        rateLimit({ limit: 1, window: 1e9, key: (c) => c.line }),
      );
    await using client = app.connect();
    const count = Math.ceil(FLOOD / (60 * KIB));
    for (let i = 0; i < count; i++) {
      const reply = await client.request(`${i}`.padEnd(60 * KIB, "x"));
      assertEquals(reply, "ERROR unknown command");
    }
    assert(counts.text().includes(`_total{route="(none)"} ${count}\n`));
    assertEquals(logged.filter((length) => length < 99).length, count);
  },
);

cappedTest(import.meta, "a rate limit forgets keys past maxKeys", () => {
  let key = 0;
  let passed = 0;
  const limiter = rateLimit({ limit: 1, window: 1e9, key: () => key++ });
  // Far more requests than a connection could carry in the time of a test.
  const c = { reactor: { clock: { monotonic: () => 0.5 } } };
  const next = () => void passed++;
  while (key < 8_000_000) limiter(c as never, next as never);
  assertEquals(passed, key);
});
