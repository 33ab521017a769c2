// Which chains of certificates are trusted.
import { assert, assertEquals, assertRejects } from "@std/assert";
import { X509Certificate } from "node:crypto";
import type { TlsOptions } from "../../reactor/mod.ts";
import { isVersion3 } from "../../reactor/transports/_tls_chain.ts";
import { run, script } from "../_process.ts";
import { projectPath, tempDir } from "../_support.ts";
import type { Rig } from "./_support.ts";
import { pair, tlsTest } from "./_tls.ts";

const curve = (name: string) => `ec -pkeyopt ec_paramgen_curve:${name}`;

/** Makes certificates in `cwd`. Those without a `kind` are of version 1. */
function issuerIn(cwd: string) {
  let serial = 0;
  function openssl(line: string) {
    const args = line.trim().split(/ +/);
    const { success, stderr } = new Deno.Command("openssl", { args, cwd })
      .outputSync();
    assert(success, new TextDecoder().decode(stderr));
  }
  return (name: string, options: {
    kind?: "CA:TRUE" | "CA:FALSE";
    by?: { id: number };
    key?: string;
    keyOf?: { id: number };
    flags?: string;
  }) => {
    const { kind, by, key = curve("P-256"), keyOf, flags = "" } = options;
    const id = ++serial;
    const keyFile = `${keyOf?.id ?? id}.key`;
    openssl(
      `req -new -nodes -config /dev/null -subj /CN=${name} -out csr ${
        keyOf ? `-key ${keyFile}` : `-newkey ${key} -keyout ${keyFile}`
      }`,
    );
    Deno.writeTextFileSync(
      `${cwd}/ext`,
      `basicConstraints=${kind}\nsubjectAltName=DNS:${name}`,
    );
    openssl(
      `x509 -req -in csr -out ${id}.crt ${kind ? "-extfile ext" : ""} ${
        by ? `-CA ${by.id}.crt -CAkey ${by.id}.key` : `-signkey ${keyFile}`
      } ${flags}`,
    );
    return {
      id,
      cert: Deno.readTextFileSync(`${cwd}/${id}.crt`),
      key: Deno.readTextFileSync(`${cwd}/${keyFile}`),
    };
  };
}

type Made = { cert: string; key: string };

async function dial(r: Rig, chain: Made[], root: Made, more: TlsOptions = {}) {
  const cert = chain.map(({ cert }) => cert).join("");
  const { client } = await pair(r, { cert, key: chain[0].key }, {
    caCerts: root.cert,
    serverName: "localhost",
    ...more,
  });
  await client.opened;
  return client.tls?.peerCert?.subject.CN;
}

tlsTest("an issuer's name is no signature", async (r) => {
  using dir = tempDir();
  const issue = issuerIn(dir.path);
  const root = issue("root", { kind: "CA:TRUE" });
  const namesake = issue("root", { kind: "CA:TRUE" });
  const old = issue("localhost", { by: namesake });
  const middle = issue("middle", { by: namesake });
  const leaf = issue("localhost", { kind: "CA:FALSE", by: middle });
  for (const maxVersion of ["TLSv1.2", "TLSv1.3"] as const) {
    for (const chain of [[old], [leaf, middle]]) {
      await assertRejects(
        () => dial(r, chain, root, { maxVersion }),
        Error,
        "the server's certificate is not trusted",
      );
    }
  }
  assertEquals(await dial(r, [old], root, { verifyPeer: false }), "localhost");
});

// A failure here means that Deno has changed: see `asClient`.
tlsTest("Deno's own authorities do not go by names", async (r) => {
  using dir = tempDir();
  const issue = issuerIn(dir.path);
  const root = issue("root", { kind: "CA:TRUE" });
  const ports = [
    issue("localhost", { kind: "CA:FALSE", by: root }),
    issue("localhost", { by: issue("root", { kind: "CA:TRUE" }) }),
  ].map(({ cert, key }) =>
    r.serve({}, { tls: { cert, key } }).server.addr.port
  );
  Deno.writeTextFileSync(
    `${dir.path}/main.ts`,
    `import { Reactor } from ${JSON.stringify(projectPath("reactor/mod.ts"))};
    const reactor = new Reactor();
    for (const port of [${ports}]) {
      const { opened } = reactor.connect({ port, tls: { serverName: "localhost" } });
      console.log(await opened.then(() => "trusted", () => "refused"));
    }
    await reactor.stop({ grace: 0 });`,
  );
  const { stdout } = await run(script(`${dir.path}/main.ts`), {
    env: { DENO_CERT: `${dir.path}/${root.id}.crt` },
  });
  assertEquals(stdout, "trusted\nrefused\n");
});

tlsTest("neither end trusts a peer of version 1", async (r, certs) => {
  using dir = tempDir();
  const old = issuerIn(dir.path)("localhost", {});
  await assertRejects(() => dial(r, [old], old), Error, "X.509 version 3");
  const { conn } = await pair(
    r,
    { ...certs.server.options, verifyPeer: true, caCerts: old.cert },
    { cert: old.cert, key: old.key, caCerts: certs.ca.cert },
  );
  await assertRejects(() => conn.opened, Error, "X.509 version 3");
});

tlsTest("a client checks every usual kind of signature", async (r) => {
  using dir = tempDir();
  const issue = issuerIn(dir.path);
  const hashes = ["-sha256", "-sha384", "-sha512"];
  const pss = "-sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:digest";
  for (
    const [key, ways] of [
      [curve("P-256"), hashes],
      [curve("P-384"), hashes],
      [curve("P-521"), hashes],
      ["rsa:2048", hashes.flatMap((hash) => [hash, `${hash} ${pss}`])],
      ["ed25519", [""]],
    ] as const
  ) {
    // An authority may be of version 1.
    const by = issue("root", { key });
    const namesake = issue("root", { key });
    const middle = issue("middle", { by: namesake });
    const stranger = issue("localhost", { kind: "CA:FALSE", by: namesake });
    // The certificate of version 1 makes `node:tls` go by names alone.
    await assertRejects(
      () => dial(r, [stranger, middle], by),
      Error,
      "the TLS handshake",
    );
    for (const flags of ways) {
      const leaf = issue("localhost", { kind: "CA:FALSE", by, flags });
      const seen = await dial(r, [leaf, by], by).catch(String);
      assertEquals(seen, "localhost", `${key} ${flags}`);
    }
  }
});

tlsTest("a client finds its way through a cross-signed chain", async (r) => {
  using dir = tempDir();
  const issue = issuerIn(dir.path);
  const kind = "CA:TRUE";
  const roots = [issue("one", { kind }), issue("two", { kind })];
  const middle = issue("middle", { kind, by: roots[0] });
  const cross = issue("middle", { kind, by: roots[1], keyOf: middle });
  const leaf = issue("localhost", { kind: "CA:FALSE", by: middle });
  for (const root of roots) {
    assertEquals(await dial(r, [leaf, middle, cross], root), "localhost");
  }
  const pinned = issue("localhost", { kind });
  assertEquals(await dial(r, [pinned], pinned), "localhost");
});

tlsTest("a signed certificate in loose DER does not count", (_, certs) => {
  const { raw } = new X509Certificate(certs.server.cert);
  const forms = [raw, [...raw, 0], [0x30, 0x83, 0, ...raw.subarray(2)]];
  assertEquals(
    forms.map((form) => isVersion3(new X509Certificate(Uint8Array.from(form)))),
    [true, false, false],
  );
});
