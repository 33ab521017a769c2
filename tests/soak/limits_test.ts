// Each limit, pushed far past its edge, on a server that dies if it buffers what it is offered.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { type Connection, lines } from "../../reactor/mod.ts";
import { realTest, until } from "../_support.ts";
import { FLOOD, flood, MIB } from "./_cap.ts";
import { ask, cappedServer, nextLine, programs } from "./_support.ts";

async function firstReply(
  connection: Connection,
  head: string | Uint8Array,
  filler: string,
) {
  const sent = flood(connection, head, filler);
  const reply = await nextLine(connection);
  await sent;
  connection.closeConnection();
  return reply;
}

realTest("the default limits on size hold under a memory cap", async (t) => {
  await using server = await cappedServer();
  const closes = async (reason: string) =>
    (await server.stats()).closes[reason] ?? 0;

  await t.step("a request line", async () => {
    assertEquals(
      await firstReply(server.connect(), "", "y"),
      "ERROR line too long",
    );
  });

  await t.step("a body of bytes", async () => {
    await using exact = server.connect();
    assertEquals(
      await ask(exact, `PUT ${4 * MIB}\n${"\n".repeat(4 * MIB - 1)}`),
      `${40 * MIB}`,
    );
    assertEquals(
      await firstReply(server.connect(), `PUT ${4 * MIB + 1}\n`, "y"),
      "ERROR body too large",
    );
  });

  await t.step("a body of lines, empty or endless", async () => {
    assertEquals(
      await firstReply(server.connect(), "DATA\n", "\n"),
      "ERROR body too large",
    );
    assertEquals(
      await firstReply(server.connect(), "DATA\n", "y"),
      "ERROR body too large",
    );
  });

  await t.step("the frames of the reactor's framers", async () => {
    assertMatch(
      (await firstReply(server.connect("json"), '"', "y"))!,
      /limit is 1048576 bytes/,
    );
    assertMatch(
      (await firstReply(
        server.connect("prefixed"),
        Uint8Array.of(1, 0, 0, 1),
        "y",
      ))!,
      /limit is 16777216 bytes/,
    );
  });

  await t.step("a framer with no limit of its own", async () => {
    const before = await closes("overflow");
    assertEquals(await flood(server.connect("endless"), "", "y"), false);
    assertEquals(await closes("overflow"), before + 1);
  });

  await t.step("feeds", async () => {
    await using client = server.connect();
    client.sendData("WATCH\n".repeat(1000));
    assertEquals(
      (await Array.fromAsync(client.frames(lines()))).filter((line) =>
        line !== "OK"
      ),
      ["ERROR too many feeds"],
    );
  });

  await t.step("broadcasts to a client that does not read", async () => {
    const before = await closes("overflow");
    const deaf = server.connect();
    await ask(deaf, "ECHO ready");
    deaf.pause();
    await using shouter = server.connect();
    for (let i = 0; i < FLOOD / 65536; i++) {
      assertEquals(await ask(shouter, "SHOUT"), "OK");
    }
    assertEquals(await closes("overflow"), before + 1);
    deaf.closeConnection();
  });

  await t.step("a channel's buffer", async () => {
    const deaf = server.connect();
    await ask(deaf, "WATCH");
    deaf.pause();
    await using publisher = server.connect();
    assertEquals(await ask(publisher, "PUBLISH 100000"), "OK");
    assertEquals((await server.stats()).subscribers, 0);
    deaf.closeConnection();
  });

  await t.step("connections", async () => {
    const clients = Array.from({ length: 100 }, () => server.connect("few"));
    await Promise.all(clients.map((client) => client.opened));
    await until(async () => (await server.stats()).connections === 8 + 1);
    await Promise.all(clients.map(async (client) => {
      assertEquals(await ask(client, "ECHO in"), "in");
      client.closeConnection();
    }));
  });

  assertEquals(await ask(server.connect(), "ECHO alive"), "alive");
}, { programs });

realTest(
  "the limits on time hold, and nothing piles up meanwhile",
  async (t) => {
    await using server = await cappedServer({
      settings: { idleTimeout: 1000 },
      limits: { writeTimeout: 500 },
      handshakeTimeout: 1000,
    });
    const closed = (reason: string) =>
      until(async () => (await server.stats()).closes[reason]);

    await t.step("requests behind one that is slow", async () => {
      const client = server.reactor.connect({
        port: server.ports.plain,
        writeTimeout: 500,
      });
      assertEquals(await flood(client, "WAIT\n", "ECHO a\n"), false);
      assertEquals(await client.closed, "stalled");
      assert(server.reactor.stats.bytesWritten < 64 * MIB);
      assertEquals(await ask(server.connect(), "OPEN"), "OK");
    });

    await t.step("replies that are never read", async () => {
      const client = server.connect();
      client.pause();
      flood(client, "", "PAGES 1\n");
      await closed("stalled");
    });

    await t.step(
      "silence before a request, a handshake and a PROXY header",
      async () => {
        for (const port of ["plain", "secure", "proxied"] as const) {
          server
            .reactor.connect({ port: server.ports[port] });
        }
        for (const reason of ["idle", "tls", "protocol"]) await closed(reason);
      },
    );
  },
  { programs },
);
