// What a bare reactor holds for its connections, at the defaults and under the cap.
import { assert, assertEquals, assertThrows } from "@std/assert";
import { type Connection, Reactor } from "../../reactor/mod.ts";
import { ManualClock } from "../../signal/mod.ts";
import { tempDir, until } from "../_support.ts";
import { cappedTest, FLOOD, flood, KIB, MIB } from "./_cap.ts";
import { ask, nextLine } from "./_support.ts";

const LOOPBACK = { hostname: "127.0.0.1", port: 0 };

function echoServer(reactor: Reactor) {
  return reactor.startServer(LOOPBACK, {
    receiveLine(line) {
      this.sendData(`${line}\n`);
    },
  });
}

/** Takes a new connection through an accept, a read and a write. */
async function assertWorks(reactor: Reactor) {
  await using server = echoServer(reactor);
  await using client = reactor.connect(server.addr);
  assertEquals(await ask(client, "alive"), "alive");
}

cappedTest(import.meta, "a binary frame over the limit closes", async () => {
  await using reactor = new Reactor();
  const { addr } = reactor.startServer(LOOPBACK, {
    receiveLine(line) {
      this.setBinaryMode(Number(line));
    },
    receiveBinaryData(data) {
      this.sendData(`${data.length}\n`);
    },
  });
  await using exact = reactor.connect(addr);
  assertEquals(
    await ask(exact, `${16 * MIB}\n${"y".repeat(16 * MIB - 1)}`),
    `${16 * MIB}`,
  );
  reactor.connect(addr).sendData(`${16 * MIB + 1}\n`);
  await until(() => reactor.stats.closes.protocol === 1);
  const endless = reactor.connect(addr);
  await flood(endless, `${FLOOD}\n`, "y");
  endless.closeConnection();
  await until(() => reactor.stats.closes.protocol === 2);
  assertEquals(await ask(exact, "1\n"), "1");
});

cappedTest(import.meta, "a client that is not read overflows", async () => {
  await using reactor = new Reactor();
  const server = reactor.startServer(LOOPBACK);
  const client = reactor.connect(server.addr);
  await client.opened;
  const block = new Uint8Array(MIB);
  let most = 0;
  for (let sent = 0; sent < FLOOD; sent += block.length) {
    client.sendData(block);
    most = Math.max(most, client.outboundDataSize);
    await new Promise((resolve) => setImmediate(resolve));
  }
  assert(most > 64 * MIB && most <= 65 * MIB, `It queued ${most}`);
  assertEquals(await client.closed, "overflow");
  await server.stop({ grace: 0 });
  await assertWorks(reactor);
});

cappedTest(
  import.meta,
  "sendFileData refuses a large file unread",
  async () => {
    using dir = tempDir();
    const path = `${dir.path}/sparse`;
    Deno.writeTextFileSync(path, "");
    await using reactor = new Reactor();
    const server = reactor.startServer(LOOPBACK);
    const client = reactor.connect(server.addr);
    const accepted: Connection = (await server[Symbol.asyncIterator]().next())
      .value;
    for (
      const [sender, limit] of [[accepted, 16 * MIB], [
        client,
        64 * MIB,
      ]] as const
    ) {
      for (const size of [FLOOD, limit + 1]) {
        Deno.truncateSync(path, size);
        assertThrows(
          () => sender.sendFileData(path),
          RangeError,
          `${limit} bytes`,
        );
      }
    }
    Deno.truncateSync(path, 16 * MIB);
    accepted.sendFileData(path);
    accepted.closeWrite();
    let received = 0;
    for await (const chunk of client) received += chunk.length;
    assertEquals(received, 16 * MIB);
  },
);

cappedTest(
  import.meta,
  "accepting waits for the loop over a server",
  async () => {
    await using reactor = new Reactor();
    const server = reactor.startServer(LOOPBACK);
    const clients = Array.from(
      { length: 100 },
      () => reactor.connect(server.addr),
    );
    await Promise.all(clients.map((client) => client.opened));
    await until(() => server.connections.size >= 64);
    await assertWorks(reactor);
    assertEquals(server.connections.size, 64);

    reactor.spawn(async () => {
      for await (const connection of server) connection.sendData("in\n");
    });
    for (const client of clients) assertEquals(await nextLine(client), "in");
    await reactor.stop({ grace: 0 });
  },
);

cappedTest(
  import.meta,
  "input that nobody asks for is left unread",
  async () => {
    const clock = new ManualClock();
    // Not disposed of, since on this clock the default grace would never end.
    const reactor = new Reactor({ clock });
    await using clients = new Reactor();
    const { addr } = reactor.startServer(LOOPBACK, {});
    const client = clients.connect(addr);
    const sent = flood(client, "", "y");
    await until(() => reactor.stats.bytesRead >= 64 * KIB);
    await assertWorks(clients);
    await clock.advance(59_000);
    assertEquals(reactor.stats.connections, 1);
    await clock.advance(2000);
    assertEquals(reactor.stats.closes.stalled, 1);
    assertEquals(await sent, false);
    // The read that passes the limit takes up to 512 KiB.
    const { bytesRead } = reactor.stats;
    assert(bytesRead < MIB, `It read ${bytesRead}`);

    await using next = clients.connect(echoServer(reactor).addr);
    assertEquals(await ask(next, "alive"), "alive");
    await reactor.stop({ grace: 0 });
  },
);
