// Real sockets: both loopbacks, TLS and the PROXY protocol.
import { assertEquals, assertRejects } from "@std/assert";
import { App } from "../../dsl/mod.ts";
import { certificates } from "../_certificates.ts";
import { loopbacks, realTest } from "../_support.ts";
import { ask, dial, rig } from "./_support.ts";

const openssl = { programs: ["openssl"] };

realTest("localhost is both loopbacks, and a stop frees the port", async () => {
  const app = new App().handle("ME", (c) => c.connection.peername?.hostname);
  const server = await app.listen({ port: 0 });
  const { port } = server.addr;
  for (const hostname of loopbacks()) {
    assertEquals(await ask(port, "ME", hostname), hostname);
  }
  await assertRejects(() => app.listen({ port }), Deno.errors.AddrInUse);
  await server.stop();
  await (await app.listen({ port })).stop();
});

realTest("with implicit TLS, the greeting follows the handshake", async () => {
  using certs = certificates();
  const app = new App({ tls: certs.server.options }).onConnect((c) =>
    c.connection.tls?.protocol
  ).handle("A", () => "a");
  await using server = await app.listen({ port: 0 });
  using client = await dial(
    await Deno.connectTls({
      hostname: "127.0.0.1",
      port: server.addr.port,
      caCerts: [certs.ca.cert],
    }),
  );
  assertEquals([await client.readLine(), await client.request("A")], [
    "TLSv1.3",
    "a",
  ]);
}, openssl);

for (const awaited of [true, false]) {
  realTest(
    `what follows STARTTLS in the clear never runs (${
      awaited ? "awaited" : "not awaited"
    })`,
    async () => {
      using certs = certificates();
      const { app, log } = rig();
      app.onConnect(() => "hello").handle(
        "NOOP :n",
        (c) => `${c.params.n} ${!!c.connection.tls}`,
      )
        .handle("STARTTLS", (c) => {
          c.answer("go");
          const handshake = c.startTls(certs.server.options);
          return awaited ? handshake : undefined;
        });
      await using client = app.connect();
      await client.readLine();
      assertEquals(await client.request("STARTTLS\r\nNOOP 1"), "go");
      await client.connection.startTls({ caCerts: certs.ca.cert });
      assertEquals(await client.request("NOOP 2"), "2 true");

      // Plaintext in place of the handshake is the client's fault, and ends it.
      await using plain = app.connect();
      await plain.readLine();
      await plain.request("STARTTLS");
      plain.send("NOOP 3\r\n");
      assertEquals(
        (await Array.fromAsync(plain)).filter((line) => line.includes("3 ")),
        [],
      );
      assertEquals(log.error, []);
    },
    openssl,
  );
}

realTest(
  "handlers see the client behind a listed proxy, and no other's claim",
  async () => {
    const header = "PROXY TCP4 192.0.2.7 192.0.2.1 4000 25\r\n";
    for (
      const [from, reply] of [["127.0.0.0/8", "192.0.2.7"], [
        "10.0.0.1",
        "ERROR unknown command",
      ]]
    ) {
      const app = new App().set("proxyProtocol", { from: [from] }).handle(
        "ME",
        (c) => c.connection.peername?.hostname,
      );
      await using server = await app.listen({ port: 0 });
      assertEquals(await ask(server.addr.port, `${header}ME`), reply);
    }
  },
);
