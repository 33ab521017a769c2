// How a TLS stream ends.
import { assert, assertEquals, assertRejects } from "@std/assert";
import { type Connection, lines, type TlsOptions } from "../../reactor/mod.ts";
import type { Transport } from "../../reactor/mod.ts";
import { rig } from "./_support.ts";
import { exchange, pair, shout, tlsTest } from "./_tls.ts";

tlsTest(
  "a cut is a failure only under requireCloseNotify",
  async (_, certs) => {
    for (const maxVersion of ["TLSv1.2", "TLSv1.3"] as const) {
      for (
        const [requireCloseNotify, cut, expected] of [
          [true, true, ["whole", "reset UnexpectedEof"]],
          [true, false, ["whole", "end", "peer undefined"]],
          [undefined, true, ["whole", "end", "peer undefined"]],
        ] as const
      ) {
        await using r = rig();
        const seen: string[] = [];
        const tls: TlsOptions = {
          ...certs.server.options,
          requireCloseNotify,
          maxVersion,
        };
        const { listener } = r.serve({
          receiveLine: (line) => void seen.push(line),
          receiveEnd: () => void seen.push("end"),
          unbind(this: Connection, reason) {
            seen.push(`${reason} ${(this.error as Error)?.name}`);
          },
        }, { tls });
        const wire = listener.connect();
        const client = r.reactor.attach(wire);
        await client.startTls({ caCerts: certs.ca.cert });
        client.sendData("whole\n");
        await r.quiet();
        if (cut) await wire.closeWrite();
        else client.closeWrite();
        await client.closed;
        await r.quiet();
        assertEquals(seen, [...expected]);
      }
    }
  },
);

tlsTest("a loop over a cut download gets it, then throws", async (r, certs) => {
  const { client, conn } = await pair(r, certs.server.options, {
    caCerts: certs.ca.cert,
    requireCloseNotify: true,
  });
  conn.sendData("whole\nhal");
  const seen: string[] = [];
  await assertRejects(
    async () => {
      for await (const line of client.frames(lines())) {
        seen.push(line);
        conn.closeConnection();
      }
    },
    Deno.errors.UnexpectedEof,
    "close_notify",
  );
  assertEquals(seen, ["whole"]);
});

tlsTest(
  "a server leaves nothing unread with a one-way sender",
  async (_, certs) => {
    await using r = rig();
    const { listener } = r.serve(shout, { tls: certs.server.options });
    const wire = listener.connect();
    let received = 0;
    const counted: Transport = {
      async read(buffer) {
        const count = await wire.read(buffer);
        received += count ?? 0;
        return count;
      },
      write: (data) => wire.write(data),
      closeWrite: () => wire.closeWrite(),
      close: () => wire.close(),
    };
    const client = r.reactor.attach(counted);
    await client.startTls({ caCerts: certs.ca.cert });
    const handshake = received;
    client.sendData("no answer yet");
    for (let i = 0; i < 5; i++) await r.quiet();
    assertEquals([client.tls?.protocol, received], ["TLSv1.3", handshake]);
    assertEquals(await exchange(client, "\n"), "NO ANSWER YET");
    assert(received > handshake + 100, "The tickets come with the answer");
  },
);

tlsTest("a damaged record resets the connection", async (_, certs) => {
  await using r = rig();
  const { listener, server } = r.serve(shout, { tls: certs.server.options });
  const wire = listener.connect();
  await r.reactor.attach(wire).startTls({ caCerts: certs.ca.cert });
  await r.quiet();
  const [conn] = server.connections;
  await conn.opened;
  await wire.write(Uint8Array.of(23, 3, 3, 0, 32, ...new Uint8Array(32)));
  assertEquals(await conn.closed, "reset");
});
