import {
  assert,
  assertEquals,
  assertFalse,
  assertMatch,
  assertRejects,
  assertThrows,
} from "@std/assert";
import type { Connection } from "../../reactor/mod.ts";
import { certificates } from "../_certificates.ts";
import { start } from "../_process.ts";
import { until } from "../_support.ts";
import {
  advanceUntil,
  assertBytes,
  concat,
  echo,
  MIB,
  noise,
  settles,
  socketTest,
} from "./_support.ts";
import { exchange, pair, sClient, shout, tlsTest } from "./_tls.ts";

tlsTest(
  "s_client gets SNI, ALPN and a check of its certificate",
  async (r, certs) => {
    const sessions: Connection["tls"][] = [];
    const { server } = r.serve({
      ...shout,
      sslHandshakeCompleted() {
        sessions.push(this.tls);
      },
    }, {
      tls: {
        certChainFile: certs.server.certFile,
        privateKeyFile: new URL(`file://${certs.server.keyFile}`),
        serverNames: { "a.test": certs.issue("a.test", { rsa: true }).options },
        alpnProtocols: ["two", "one"],
        verifyPeer: true,
        caFile: certs.ca.certFile,
      },
    });
    const port = server.addr.port!;
    const asked = "-servername a.test -verify_hostname a.test -alpn one,two"
      .split(" ");
    const mine = ["-cert", certs.client.certFile, "-key", certs.client.keyFile];
    using other = certificates();
    const forged = [
      "-cert",
      other.client.certFile,
      "-key",
      other.client.keyFile,
    ];
    for (
      const [flag, protocol] of [["-tls1_3", "TLSv1.3"], ["-tls1_2", "TLSv1.2"]]
    ) {
      const { code, stdout, stderr } = await sClient(
        port,
        certs,
        flag,
        ...asked,
        ...mine,
      );
      assertEquals([code, stdout], [0, "HELLO\n"], stderr);
      for (const refused of [[], forged]) {
        assertEquals(
          (await sClient(port, certs, flag, ...asked, ...refused)).stdout,
          "",
        );
      }
      assertEquals(sessions.length, 1);
      const { peerCert, cipher, ...agreed } = sessions.pop()!;
      assertEquals(agreed, {
        protocol,
        alpnProtocol: "two",
        serverName: "a.test",
      });
      assertMatch(cipher, /^TLS_/);
      assertEquals(peerCert!.subject, { CN: "client" });
      assertEquals(peerCert!.pem.trim(), certs.client.cert.trim());
      assertMatch(peerCert!.issuer.CN, /^Test CA/);
      assertMatch(peerCert!.fingerprint256, /^([\dA-F]{2}:){31}[\dA-F]{2}$/);
      assertEquals(+peerCert!.validTo - +peerCert!.validFrom, 2 * 86_400_000);
    }
  },
);

tlsTest(
  "a client talks to s_server, with a certificate of its own",
  async (r, certs) => {
    await using openssl = start([
      ..."openssl s_server -accept 127.0.0.1:0 -rev -Verify 1 -alpn one".split(
        " ",
      ),
      ...["-verify_return_error", "-CAfile", certs.ca.certFile],
      ...["-cert", certs.server.certFile, "-key", certs.server.keyFile],
    ]);
    const port = Number((await openssl.expect(/ACCEPT .*:(\d+)/))[1]);
    const calls: string[] = [];
    const tls = { caCerts: [certs.ca.cert], serverName: "localhost" };
    const client = r.reactor.connect({
      port,
      tls: { ...tls, ...certs.client.options, alpnProtocols: ["one"] },
    }, {
      connectionCompleted: () => calls.push("connected"),
      sslHandshakeCompleted: () => calls.push("secure"),
    });
    assertEquals(await exchange(client, "abc\n"), "cba");
    assertEquals(calls, ["connected", "secure"]);
    assertEquals(client.tls?.alpnProtocol, "one");
    assertEquals(client.tls?.peerCert?.subject.CN, "localhost");
    client.closeConnection();
    await assertRejects(() =>
      exchange(r.reactor.connect({ port, tls }), "abc\n")
    );
  },
);

tlsTest(
  "a client verifies the server unless it is told not to",
  async (r, certs) => {
    const caCerts = certs.ca.cert;
    const { options } = certs.server;
    for (
      const [accept, tls] of [
        [options, true],
        [options, { caCerts, serverName: "other.test" }],
        [options, { caCerts, serverName: "127.0.0.2" }],
        [certs.issue("a.test").options, { caCerts }],
      ] as const
    ) {
      const { client, conn } = await pair(r, accept, tls);
      client.sendData("secret");
      await assertRejects(() => client.opened, Error, "the TLS handshake");
      assertEquals(await client.closed, "tls");
      assertEquals(await Array.fromAsync(conn).catch(() => []), []);
    }
    const { client, conn } = await pair(r, options, { verifyPeer: false });
    await Promise.all([client.opened, conn.opened]);
    assertEquals(conn.tls?.peerCert, undefined);
  },
);

tlsTest("a server picks its certificate by name", async (r, certs) => {
  const serverNames = {
    "A.test": certs.issue("a.test").options,
    "*.b.test": certs.issue("*.b.test").options,
  };
  for (
    const [serverName, subject] of [
      ["a.test", "a.test"],
      ["x.b.test", "*.b.test"],
      ["localhost", "localhost"],
    ]
  ) {
    const { client } = await pair(r, { ...certs.server.options, serverNames }, {
      caCerts: certs.ca.cert,
      serverName,
    });
    await client.opened;
    assertEquals(client.tls?.peerCert?.subject.CN, subject);
  }
});

tlsTest(
  "clients that leave, babble or stay silent harm nobody",
  async (r, certs) => {
    const { dial, server } = r.serve(shout, { tls: certs.server.options });
    const [leaving, plain, silent] = [await dial(), await dial(), await dial()];
    leaving.client.transport.close();
    await plain.client.send("GET / HTTP/1.0\r\n\r\n");
    assertEquals([await leaving.conn.closed, await plain.conn.closed], [
      "tls",
      "tls",
    ]);
    assertEquals((await sClient(server.addr.port!, certs)).stdout, "HELLO\n");
    await r.clock.advance(9999);
    assertFalse(await settles(r, silent.conn.closed));
    await r.clock.advance(1);
    assertEquals([await silent.conn.closed, await silent.client.rest()], [
      "tls",
      "",
    ]);
    assertMatch(
      String(silent.conn.error),
      /handshake: timed out after 10000 ms/,
    );
  },
);

tlsTest(
  "a handshake ends at its timeout, a close or a stop",
  async (r, certs) => {
    const port = r.serve({}).server.addr.port!;
    const dial = () =>
      r.reactor.connect({
        port,
        tls: { caCerts: certs.ca.cert, handshakeTimeout: 5 },
      });
    assertEquals(await advanceUntil(r, dial().closed, 5), "tls");
    const [closed, stopped] = [dial(), dial()];
    await r.quiet();
    closed.closeConnection();
    r.reactor.stop({ grace: 0 });
    assertEquals([await closed.closed, await stopped.closed], [
      "local",
      "stop",
    ]);
  },
);

tlsTest(
  "a failing sslHandshakeCompleted keeps the input out",
  async (r, certs) => {
    const failure = new Error("not this client");
    for (
      const sslHandshakeCompleted of [() => {
        throw failure;
      }, async () => {
        const before = r.reactor.stats.bytesRead;
        await until(() => r.reactor.stats.bytesRead > before);
        throw failure;
      }]
    ) {
      const { server } = r.serve({ ...shout, sslHandshakeCompleted }, {
        tls: certs.server.options,
      });
      assertEquals((await sClient(server.addr.port!, certs)).stdout, "");
      assertEquals(r.errors.splice(0), [failure]);
    }
  },
);

tlsTest("TLS keeps the backpressure", async (r, certs) => {
  const { server } = r.serve(echo, {
    tls: certs.server.options,
    maxOutbound: MIB,
  });
  const client = r.reactor.connect({
    port: server.addr.port!,
    tls: { caCerts: certs.ca.cert },
  });
  const data = noise(32 * MIB);
  client.sendData(data);
  client.closeWrite();
  await client.opened;
  for (let before = -1; before !== r.reactor.stats.bytesWritten;) {
    before = r.reactor.stats.bytesWritten;
    for (let i = 0; i < 10; i++) await r.quiet();
  }
  assert(client.outboundDataSize > 0);
  assertBytes(concat(...await Array.fromAsync(client)), data);
});

socketTest("TLS over a program keeps its pid and its status", async (r) => {
  using certs = certificates();
  const { server } = r.serve(shout, { tls: certs.server.options });
  const child = r.reactor.popen({
    command: "socat",
    args: ["-t30", "-", `TCP:127.0.0.1:${server.addr.port}`],
  });
  const { pid } = child;
  await child.startTls({ caCerts: certs.ca.cert });
  assertEquals(await exchange(child, "a\n"), "A");
  await child.closed;
  assertEquals([child.pid, typeof child.status?.code], [pid, "number"]);
}, ["openssl", "socat"]);

tlsTest(
  "PEM is read however an editor or a shell has saved it",
  async (r, certs) => {
    const { cert, key, certFile } = certs.server;
    const pem = `Bag Attributes\n${key}${cert}${certs.ca.cert}`;
    for (
      const content of [
        `\ufeff${key}${cert}`,
        pem.replaceAll("\n", " \r\n  "),
        pem.replaceAll("\n", "\r"),
        pem.replaceAll("\n", "\\n"),
        new Uint8Array(
          Uint16Array.from(`\ufeff${pem}`, (c) => c.charCodeAt(0)).buffer,
        ),
      ]
    ) {
      Deno.writeFileSync(certFile, concat(content));
      const { client } = await pair(
        r,
        { certChainFile: certFile, privateKeyFile: certFile },
        { caCerts: certs.ca.cert.replaceAll("\n", "\n  ") },
      );
      await client.opened;
      assertEquals(client.tls?.peerCert?.pem.trim(), cert.trim());
    }
  },
);

tlsTest("bad TLS options are refused at once, by name", (r, certs) => {
  const { cert, key, certFile } = certs.server;
  const missing = `${certFile}.missing`;
  for (
    const [tls, cause] of [
      [{}, "received no certificate"],
      [{ cert }, "received no key"],
      [{ cert, key, certChainFile: certFile }, "received both"],
      [
        { cert, privateKeyFile: missing },
        `privateKeyFile "${missing}" does not exist`,
      ],
      [{ cert, privateKeyFile: key }, "must be a path"],
      [{ cert: certFile, key }, "cert must hold PEM certificates"],
      [{ cert: cert + cert.slice(0, 99), key }, "cert must hold PEM"],
      [{ cert, key: cert }, "key must hold a PEM private key"],
      [{ cert, key: certs.client.key }, "does not match"],
      [{ cert, key, verifyPeer: true }, "needs caCerts or caFile"],
      [{ cert, key, verifyPeer: "optional" }, "needs caCerts or caFile"],
      [
        { cert, key, verifyPeer: "true" as never },
        'or "optional", received "true"',
      ],
      [
        { cert, key, minVersion: "TLSv1.1" as never },
        'minVersion must be "TLSv1.2" or',
      ],
      [{ cert, key, maxVersion: 1.3 as never }, "received 1.3"],
      [
        { cert, key, minVersion: "TLSv1.3", maxVersion: "TLSv1.2" },
        "at most maxVersion",
      ],
      [{ cert, key, caCerts: [] }, "caCerts must hold"],
      [{ cert, key, handshakeTimeout: -1 }, "handshakeTimeout"],
    ] as const
  ) {
    const { message } = assertThrows(() => r.serve({}, { tls }), Error, cause);
    assertFalse(message.includes(key.split("\n")[1]));
  }
});
