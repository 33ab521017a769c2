import { assert, assertEquals, assertThrows } from "@std/assert";
import type { Connection, Hooks, TlsOptions } from "../../reactor/mod.ts";
import { text, until } from "../_support.ts";
import { socketTest } from "./_support.ts";
import { exchange, shout, tlsTest } from "./_tls.ts";

const WAYS: Record<string, (tls: TlsOptions) => Hooks> = {
  "in postInit": (tls) => ({
    postInit() {
      this.startTls(tls);
    },
  }),
  "late in postInit": (tls) => ({
    async postInit() {
      await this.opened;
      await this.startTls(tls);
    },
  }),
  "in connectionCompleted": (tls) => ({
    connectionCompleted() {
      this.startTls(tls);
    },
  }),
};

for (const [way, hooks] of Object.entries(WAYS)) {
  tlsTest(`TLS that was started ${way} is started again`, async (r, certs) => {
    const { server } = r.serve(shout, { tls: certs.server.options });
    const secured = Promise.withResolvers<void>();
    const client = r.reactor.connect({ port: server.addr.port! }, {
      ...hooks({ caCerts: certs.ca.cert }),
      sslHandshakeCompleted: () => secured.resolve(),
    });
    await secured.promise;
    for (const changes of [undefined, { tls: undefined }, undefined]) {
      // After a reconnect, this is sent before the connection is open.
      assertEquals(await exchange(client, "secret\n"), "SECRET");
      await client.closed;
      client.reconnect(changes);
    }
  });
}

tlsTest(
  "a program may start the TLS of a reconnect itself",
  async (r, certs) => {
    const { server } = r.serve(shout, { tls: certs.server.options });
    const client = r.reactor.connect({ port: server.addr.port! });
    const trusting = { caCerts: certs.ca.cert };
    await client.startTls({}).catch(() => {});
    assertEquals(await client.closed, "tls");
    for (const early of [true, false]) {
      client.reconnect();
      if (!early) await client.opened;
      await client.startTls(trusting);
      assertThrows(
        () => client.startTls(trusting),
        TypeError,
        "has it already",
      );
      assertEquals(await exchange(client, "a\n"), "A");
      await client.closed;
    }
    client.reconnect();
    await client.opened;
    assertThrows(() => client.startTls({}), TypeError, "has it already");
  },
);

tlsTest(
  "a clear prelude in postInit is not followed by clear text",
  async (r) => {
    const heard: string[] = [];
    const { server } = r.serve({
      receiveData(data) {
        heard.push(data[0] === 22 ? "hello" : text(data).slice(0, 8));
        this.closeConnection();
      },
    });
    const client = r.reactor.connect({ port: server.addr.port! }, {
      postInit() {
        this.sendData("STARTTLS");
        this.startTls();
      },
    });
    for (const changes of [{}, { tls: false }, undefined]) {
      client.sendData("password");
      await client.closed;
      if (changes) client.reconnect(changes);
    }
    assertEquals(heard, ["STARTTLS", "hello", "password"]);
  },
);

tlsTest(
  "STARTTLS that answers the server begins in the clear again",
  async (r, certs) => {
    const { server } = r.serve({
      postInit() {
        this.sendData("go\n");
        this.startTls(certs.server.options);
      },
      ...shout,
    });
    const client = r.reactor.connect({ port: server.addr.port! });
    for (let round = 0; round < 2; round++) {
      if (round > 0) client.reconnect();
      assertEquals([await exchange(client, ""), client.tls], ["go", undefined]);
      await client.startTls({ caCerts: certs.ca.cert });
      assertEquals(await exchange(client, "a\n"), "A");
      await client.closed;
    }
  },
);

socketTest(
  "with retry, reconnects back off until one has lasted",
  async (r) => {
    const accepted: Connection[] = [];
    const { server } = r.serve({
      postInit() {
        accepted.push(this);
      },
    });
    const retry = { delay: 100, maxDelay: 2000 };
    const client = r.reactor.connect({ port: server.addr.port!, retry }, {
      receiveData() {},
    });
    /** Ends the connection after `life`, and returns how long the next took. */
    async function waitAfter(life: number) {
      await client.opened;
      const conn = (await until(() => accepted.pop()))!;
      await r.clock.advance(life);
      conn.closeConnection();
      await client.closed;
      const { totalConnections } = r.reactor.stats;
      client.reconnect();
      let waited = 0;
      // A second connection is the server's, which only a dial can bring.
      const dialled = async () => {
        for (let turn = 0; turn < 20; turn++) await r.quiet();
        return r.reactor.stats.totalConnections === totalConnections + 2;
      };
      for (; !await dialled(); waited += 10) await r.clock.advance(10);
      return waited;
    }
    for (const least of [80, 160, 320, 640]) {
      assert(
        await waitAfter(0) >= least,
      );
    }
    await client.opened;
    await r.clock.advance(1000);
    accepted.pop()!.closeConnection();
    await client.closed;
    client.reconnect();
    // The clock stands still, so this would hang if there were a wait.
    await client.opened;
  },
);

socketTest(
  "TLS that was asked for before the opening is not dropped",
  async (r) => {
    const heard: number[] = [];
    const { server } = r.serve({
      receiveData(data) {
        heard.push(data[0]);
        this.closeConnection();
      },
    });
    const client = r.reactor.connect({ port: server.addr.port! }, {
      connectionCompleted() {
        this.sendData("password");
      },
    });
    client.sendData("\x01");
    client.startTls();
    await client.closed;
    client.reconnect();
    await client.closed;
    assertEquals(heard, [1, 22]);
  },
);
