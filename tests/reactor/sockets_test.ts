// Listening, connecting and reconnecting.
import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { LineConnection, lines } from "../../reactor/mod.ts";
import { script, start } from "../_process.ts";
import { loopbacks, tempDir } from "../_support.ts";
import { advanceUntil, echo, refusing, socketTest } from "./_support.ts";

socketTest(
  "a server is on loopback by default, and says why it cannot listen",
  ({ reactor }) => {
    const { hostname, port } = reactor.startServer({ port: 0 }).addr;
    assertEquals(hostname, "127.0.0.1");
    assertThrows(
      () => reactor.startServer({ port }),
      Deno.errors.AddrInUse,
      `127.0.0.1:${port}`,
    );
    for (const port of [-1, 65_536, "80", undefined]) {
      assertThrows(
        () => reactor.startServer({ port } as never),
        RangeError,
        "port",
      );
    }
  },
);

socketTest(
  "localhost is every loopback that the machine has",
  async ({ reactor }) => {
    const { port } =
      reactor.startServer({ hostname: "localhost", port: 0 }, echo).addr;
    for (const hostname of ["localhost", ...loopbacks()]) {
      const client = reactor.connect({ hostname, port });
      client.sendData(hostname);
      client.closeWrite();
      assertEquals(await Array.fromAsync(client.frames(lines())), [hostname]);
    }
  },
);

socketTest("a TCP server needs only --allow-net", async (r) => {
  await using child = start(
    script("tests/reactor/fixtures/echo.ts")
      .map((arg) => arg === "-A" ? "--allow-net=127.0.0.1" : arg),
  );
  const port = Number((await child.expect(/(\d+)\n/))[1]);
  for (let i = 0; i < 40; i++) await r.reactor.connect({ port }).opened;
  const client = r.reactor.connect({ port });
  client.sendData("stop\n");
  assertEquals(await Array.fromAsync(client.frames(lines())), ["stop"]);
  assertEquals(await child.result(), {
    code: 0,
    stdout: `${port}\n`,
    stderr: "",
  });
});

socketTest(
  "a failed connect has postInit and unbind, and nothing between",
  async (r) => {
    using nowhere = await refusing();
    const calls: string[] = [];
    const conn = r.reactor.connect({ port: nowhere.port }, {
      postInit: () => calls.push("postInit"),
      connectionCompleted: () => calls.push("connectionCompleted"),
      unbind: (reason) => calls.push(reason),
    });
    const pulled = assertRejects(
      () => Array.fromAsync(conn),
      Deno.errors.ConnectionRefused,
    );
    await assertRejects(
      () => conn.opened,
      Deno.errors.ConnectionRefused,
      `connect to 127.0.0.1:${nowhere.port}`,
    );
    await Promise.all([pulled, conn.closed]);
    assertEquals(calls, ["postInit", "connect"]);
  },
);

socketTest("a connect times out", async (r) => {
  // With its backlog full, a listener drops the next client's first packet.
  using listener = Deno.listen({
    hostname: "127.0.0.1",
    port: 0,
    tcpBacklog: 1,
  });
  const { port } = listener.addr;
  const clients = Array.from(
    { length: 8 },
    () => r.reactor.connect({ port, timeout: 50 }),
  );
  const reason = await advanceUntil(
    r,
    Promise.any(clients.map((conn) => conn.closed)),
    50,
  );
  assertEquals(reason, "connect");
  assertMatch(
    String(clients.find((conn) => conn.error)?.error),
    /timed out after 50 ms/,
  );
});

socketTest(
  "retry backs off, gives up, or delivers what was sent meanwhile",
  async (r) => {
    using dir = tempDir();
    const path = `${dir.path}/socket`;
    const delays: number[] = [];
    const setTimer = r.clock.setTimer.bind(r.clock);
    r.clock.setTimer = (
      delay,
      callback,
    ) => (delays.push(delay), setTimer(delay, callback));
    const retry = { attempts: 5, delay: 10, maxDelay: 50 };
    const failing = r.reactor.connect({ path, retry, timeout: 0 });
    assertEquals(await advanceUntil(r, failing.closed, 50), "connect");
    const waits = delays.filter(Number.isFinite);
    assertEquals(
      [10, 20, 40, 50].map((full, i) =>
        waits[i] <= full && waits[i] >= full * 0.8
      ),
      waits.map(() => true),
    );

    const patient = r.reactor.connect({ path, retry: true, timeout: 0 });
    patient.sendData("early\n");
    await r.clock.advance(150);
    r.reactor.startServer({ path }, echo);
    await advanceUntil(r, patient.opened, 100);
    assertEquals((await patient.frames(lines()).next()).value, "early");
    assertThrows(
      () => r.reactor.connect({ path, retry: { attempts: 0 } }),
      RangeError,
    );
  },
);

socketTest(
  "reconnect keeps the object, its signature and its timeout",
  async (r) => {
    const greeter = (word: string) =>
      r.serve({
        postInit() {
          this.sendData(`${word}\n`);
          this.closeConnectionAfterWriting();
        },
      }).server.addr.port!;
    const [first, second] = [greeter("first"), greeter("second")];
    const calls: string[] = [];
    const done = Promise.withResolvers<void>();
    const changes = [undefined, { port: second }];
    class Client extends LineConnection {
      override postInit() {
        calls.push("postInit");
        this.commInactivityTimeout = 1234;
      }
      override connectionCompleted() {
        calls.push(`#${this.signature} ${this.commInactivityTimeout}`);
      }
      override receiveLine(line: string) {
        calls.push(line);
        this.setBinaryMode();
      }
      override unbind() {
        if (changes.length > 0) this.reconnect(changes.shift());
        else done.resolve();
      }
    }
    const client = r.reactor.connect({ port: first }, Client);
    assertThrows(() => client.reconnect(), TypeError, "not closed");
    await done.promise;
    const same = `#${client.signature} 1234`;
    assertEquals(calls, [
      "postInit",
      same,
      "first",
      same,
      "first",
      same,
      "second",
    ]);
    await r.reactor.stop({ grace: 0 });
    client.reconnect();
    assert(client.signal.aborted);
  },
);
