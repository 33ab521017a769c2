import { assert, assertEquals } from "@std/assert";
import { lines, Reactor } from "../../reactor/mod.ts";
import { script, start } from "../_process.ts";
import { freePort, realTest, tempDir, until } from "../_support.ts";

async function backend(name: string) {
  const child = start(
    script(
      "tests/package/_backend.ts",
      "--name",
      name,
      "-h",
      "127.0.0.1",
      "-p",
      "0",
    ),
  );
  const [, port] = await child.expect(/listening on \S+:(\d+)/, "stderr");
  return Object.assign(child, { port });
}

realTest(
  "behind HAProxy, handlers see the real client, and a stop answers all that was read",
  async () => {
    using dir = tempDir();
    await using one = await backend("one");
    await using two = await backend("two");
    const port = freePort();
    Deno.writeTextFileSync(
      `${dir.path}/haproxy.cfg`,
      `
    global
      maxconn 200
    listen tickwire
      mode tcp
      bind 127.0.0.1:${port}
      timeout connect 5s
      timeout client 30s
      timeout server 30s
      balance roundrobin
      retries 3
      option redispatch 1
      server one 127.0.0.1:${one.port} send-proxy check inter 100ms fall 1
      server two 127.0.0.1:${two.port} send-proxy-v2 check inter 100ms fall 1\n`,
    );
    await using _haproxy = start([
      "haproxy",
      "-db",
      "-f",
      `${dir.path}/haproxy.cfg`,
    ]);
    await using reactor = new Reactor();

    const answered: Record<string, number> = { one: 0, two: 0 };
    let done = false;
    async function client() {
      while (!done) {
        await using connection = reactor.connect({
          port,
          retry: { attempts: 50, maxDelay: 100 },
        });
        await connection.opened;
        const replies = connection.frames(lines());
        for (let id = 0; id < 40 && !done; id++) {
          // Four at a time, so that some wait behind the one in flight.
          if (id % 4 === 0) {
            connection.sendData(
              [0, 1, 2, 3].map((i) => `WHO ${id + i}\n`).join(""),
            );
          }
          const { value } = await replies.next().catch(() => ({
            value: undefined,
          }));
          if (value === undefined) break;
          const [echoed, name, peer, frontPort] = value.split(" ");
          assertEquals([echoed, peer, frontPort], [
            `${id}`,
            `127.0.0.1:${connection.sockname!.port}`,
            `${port}`,
          ]);
          answered[name]++;
        }
        await replies.return!();
      }
    }
    const clients = Promise.all(Array.from({ length: 16 }, client));
    const reach = (goal: () => boolean) => Promise.race([clients, until(goal)]);

    try {
      await reach(() => answered.one > 500 && answered.two > 500);
      one.kill("SIGTERM");
      const { code, stdout, stderr } = await one.result();
      const before = answered.two;
      await reach(() => answered.two > before + 500);
      assertEquals(code, 0);
      assertEquals(answered.one, Number(stdout));
      assert(!stderr.includes("ERROR"), stderr);
    } finally {
      done = true;
      await clients;
    }
  },
  { programs: ["haproxy"] },
);
