import { assertEquals, assertThrows } from "@std/assert";
import { nextTurn } from "../../internal/next_turn.ts";
import type { Connection } from "../../reactor/mod.ts";
import { MemoryListener, type MemoryTransport } from "../../reactor/testing.ts";
import { until } from "../_support.ts";
import { echo, type Rig, rig } from "./_support.ts";
import { type Certs, exchange, sClient, shout, tlsTest } from "./_tls.ts";

function startTlsServer(r: Rig, certs: Certs) {
  const seen: string[] = [];
  const served = r.serve({
    postInit() {
      this.sendData("220 ready\r\n");
    },
    receiveLine(line) {
      seen.push(`${this.tls ? "secure" : "plain"} ${line.split(" ")[0]}`);
      if (line.startsWith("EHLO")) return this.sendData("250 STARTTLS\r\n");
      if (line !== "STARTTLS") return shout.receiveLine.call(this, line);
      this.sendData("220 go\r\n");
      return this.startTls(certs.server.options);
    },
  });
  return { ...served, port: served.server.addr.port!, seen };
}

tlsTest("STARTTLS: a server upgrades for s_client", async (r, certs) => {
  const { port, seen } = startTlsServer(r, certs);
  const { stdout } = await sClient(port, certs, "-starttls", "smtp");
  assertEquals(stdout, "HELLO\n");
  assertEquals(seen, ["plain EHLO", "plain STARTTLS", "secure hello"]);
});

tlsTest(
  "STARTTLS: a client upgrades while a read is pending",
  async (r, certs) => {
    const { port } = startTlsServer(r, certs);
    const client = r.reactor.connect({ port });
    assertEquals(await exchange(client, ""), "220 ready");
    assertEquals(await exchange(client, "STARTTLS\r\n"), "220 go");
    await r.quiet();
    client.startTls({ caCerts: certs.ca.cert });
    assertThrows(() => client.startTls(), TypeError, "has it already");
    assertThrows(() => client.detach(), TypeError, "is opening");
    assertEquals(await exchange(client, "hello\n"), "HELLO");
    assertEquals([client.peername?.port, await client.closed], [port, "peer"]);
  },
);

tlsTest(
  "STARTTLS: what was sent behind the command never runs",
  async (r, certs) => {
    const { dial, seen } = startTlsServer(r, certs);
    const { client, conn } = await dial();
    await client.send("STARTTLS\r\nNOOP\r\n");
    assertEquals(await conn.closed, "tls");
    assertEquals(seen, ["plain STARTTLS"]);
  },
);

tlsTest(
  "both ends can start TLS in postInit, over a byte a call",
  async (r, certs) => {
    const listener = new MemoryListener();
    const { addr } = r.reactor.startServer({ port: 0 }, secure);
    r.reactor.startServer({ listener }, secure);
    function secure() {
      return {
        ...shout,
        postInit(this: Connection) {
          this.startTls(certs.server.options);
        },
      };
    }
    const hooks = {
      postInit(this: Connection) {
        this.startTls({ caCerts: certs.ca.cert });
      },
    };
    for (
      const client of [
        r.reactor.connect(addr, hooks),
        r.reactor.attach(listener.connect({ maxRead: 1, maxWrite: 1 }), hooks),
      ]
    ) assertEquals(await exchange(client, "a\n"), "A");
  },
);

tlsTest(
  "a close, stop or fault at any turn of an upgrade leaks nothing",
  async (_, certs) => {
    const interruptions:
      ((conn: Connection, end: MemoryTransport, r: Rig) => unknown)[] = [
        (conn) => conn.closeConnection(),
        (conn) => conn.closeConnectionAfterWriting(),
        (conn) => conn.closeWrite(),
        (conn) => conn.tls && !conn.signal.aborted && conn.detach().close(),
        (_conn, end) => end.reset(),
        (_conn, end) => end.closeWrite(),
        (_conn, _end, r) => r.reactor.stop(),
      ];
    for (const [index, interrupt] of interruptions.entries()) {
      for (let turns = 0; turns < 12; turns++) {
        await using r = rig();
        let unbound = 0;
        const unbind = () => unbound++;
        const { listener } = r.serve({ ...echo, unbind }, {
          tls: certs.server.options,
        });
        const end = listener.connect();
        const client = r.reactor.attach(end, { receiveData() {}, unbind });
        client.startTls({ caCerts: certs.ca.cert });
        client.sendData("hello");
        await Promise.resolve();
        for (let i = 0; i < turns; i++) await nextTurn();
        interrupt(client, end, r);
        client.closeWrite();
        // Nothing here may need a timeout in order to end.
        await until(
          () => r.reactor.stats.connections === 0,
          `interruption ${index} after ${turns} turns`,
        );
        await r.quiet();
        assertEquals([unbound, end.closed], [
          r.reactor.stats.totalConnections,
          true,
        ]);
      }
    }
  },
);
