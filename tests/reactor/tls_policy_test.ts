// Whom and what a handshake agrees to.
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import type { Connection, TlsOptions } from "../../reactor/mod.ts";
import { certificates } from "../_certificates.ts";
import type { Rig } from "./_support.ts";
import { type Certs, pair, sClient, tlsTest } from "./_tls.ts";

const FLAGS = ["-tls1_3", "-tls1_2"];

/** Starts a server that tells each client who it is. */
function whoAmI(r: Rig, certs: Certs, tls: TlsOptions) {
  const errors: unknown[] = [];
  const { server } = r.serve({
    receiveLine(this: Connection) {
      this.sendData(this.tls!.peerCert?.subject.CN ?? "nobody");
      this.closeConnectionAfterWriting();
    },
    unbind(this: Connection, reason) {
      if (reason === "tls") errors.push(this.error);
    },
  }, { tls: { ...certs.server.options, ...tls } });
  const ask = async (...args: string[]) =>
    (await sClient(server.addr.port!, certs, ...args)).stdout;
  return { ask, errors };
}

const showing = (
  { certFile, keyFile }: Certs["client"],
) => ["-cert", certFile, "-key", keyFile];

tlsTest("a server keeps to its versions, for every name", async (r, certs) => {
  const serverNames = { "a.test": certs.server.options };
  for (
    const [range, answers] of [
      [{}, ["nobody", "nobody"]],
      [{ minVersion: "TLSv1.3" }, ["nobody", ""]],
      [{ maxVersion: "TLSv1.2" }, ["", "nobody"]],
    ] as const
  ) {
    const { ask } = whoAmI(r, certs, { ...range, serverNames });
    for (const name of ["a.test", "other.test"]) {
      assertEquals(
        await Promise.all(FLAGS.map((flag) => ask(flag, "-servername", name))),
        [...answers],
      );
    }
  }
});

tlsTest("a client keeps to its versions", async (r, certs) => {
  const { options } = certs.server;
  const caCerts = certs.ca.cert;
  const older = await pair(r, options, { caCerts, maxVersion: "TLSv1.2" });
  await older.client.opened;
  assertEquals(older.client.tls?.protocol, "TLSv1.2");
  const { client } = await pair(r, { ...options, maxVersion: "TLSv1.2" }, {
    caCerts,
    minVersion: "TLSv1.3",
  });
  await assertRejects(() => client.opened, Error, "the TLS handshake");
});

tlsTest("an optional certificate is trusted or absent", async (r, certs) => {
  using other = certificates();
  const { ask, errors } = whoAmI(r, certs, {
    verifyPeer: "optional",
    caCerts: certs.ca.cert,
    serverNames: { "a.test": certs.server.options },
  });
  for (const flag of FLAGS) {
    for (const name of ["a.test", "other.test"]) {
      const args = [flag, "-servername", name];
      assertEquals(await ask(...args), "nobody");
      assertEquals(await ask(...args, ...showing(certs.client)), "client");
      for (const stranger of [other.client, other.ca]) {
        assertEquals(await ask(...args, ...showing(stranger)), "");
        assertMatch(String(errors.pop()), /certificate is not trusted/);
      }
    }
  }
});

tlsTest(
  "to a client, optional is no excuse for the server",
  async (r, certs) => {
    const { client } = await pair(r, certs.server.options, {
      verifyPeer: "optional",
    });
    await assertRejects(() => client.opened, Error, "the TLS handshake");
  },
);

tlsTest(
  "a resumed client needs this server's authorities",
  async (r, certs) => {
    using other = certificates();
    const session = `${certs.ca.certFile}.session`;
    const middle = certs.issue("middle", { authority: true });
    const client = certs.issue("client", { issuer: middle, rsa: true });
    for (const verifyPeer of [true, "optional"] as const) {
      const trusting = ({ ca }: Certs) =>
        whoAmI(r, certs, { verifyPeer, caCerts: ca.cert });
      for (const flag of FLAGS) {
        const [first, like, unlike] = [certs, certs, other].map(trusting);
        const chain = [...showing(client), "-cert_chain", middle.certFile];
        assertEquals(
          await first.ask(flag, ...chain, "-sess_out", session),
          "client",
        );
        // It shows no certificate now, so only the ticket can name it.
        const resuming = [flag, "-sess_in", session];
        assertEquals(await first.ask(...resuming), "client");
        assertEquals(await like.ask(...resuming), "client");
        assertEquals(await unlike.ask(...resuming), "");
        assertMatch(
          String(unlike.errors),
          /not trusted \(in a resumed session/,
        );
      }
    }
  },
);

tlsTest("without verifyName, only the authority counts", async (r, certs) => {
  using strangers = certificates();
  const tls = { caCerts: certs.ca.cert, verifyName: false };
  const ours = await pair(r, certs.issue("other.test").options, tls);
  await ours.client.opened;
  assertEquals(ours.client.tls?.peerCert?.subject.CN, "other.test");
  for (const { options } of [strangers.server, strangers.issue("other.test")]) {
    const { client } = await pair(r, options, tls);
    await assertRejects(() => client.opened, Error, "the TLS handshake");
  }
  await assertRejects(
    () => pair(r, certs.server.options, { verifyName: false }),
    TypeError,
    "needs caCerts or caFile",
  );
});
