// A failure here means that Deno has changed: see internal/deno_quirks.ts.
import { assertEquals } from "@std/assert";
import { realTest } from "../_support.ts";

realTest(
  "Deno.connect checks its signal after the socket is open",
  async () => {
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const { signal } = new AbortController();
    let checks = 0;
    signal.throwIfAborted = () => void checks++;
    const connecting = Deno.connect({ port: listener.addr.port, signal });
    checks = 0;
    using _conn = await connecting;
    assertEquals(checks, 1);
  },
);
