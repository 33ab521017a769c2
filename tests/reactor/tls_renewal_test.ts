import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import type { Connection, TlsOptions } from "../../reactor/mod.ts";
import { certificates } from "../_certificates.ts";
import { run, script } from "../_process.ts";
import { projectPath, realTest, tempDir } from "../_support.ts";
import { type Rig, rig } from "./_support.ts";
import { exchange, tlsTest } from "./_tls.ts";

interface Pair {
  cert: string;
  key: string;
}

const filesIn = (dir: string) => ({
  certChainFile: `${dir}/cert.pem`,
  privateKeyFile: `${dir}/key.pem`,
});

function write(dir: string, { cert, key }: Pair) {
  Deno.mkdirSync(dir, { recursive: true });
  Deno.writeTextFileSync(`${dir}/cert.pem`, cert);
  Deno.writeTextFileSync(`${dir}/key.pem`, key);
}

function link(target: string, path: string) {
  Deno.symlinkSync(target, `${path}.new`);
  Deno.renameSync(`${path}.new`, path);
}

/** The name in the certificate that a new client is shown. */
async function served(r: Rig, port: number, serverName?: string) {
  const client = r.reactor.connect({
    port,
    tls: { verifyPeer: false, serverName },
  });
  await client.opened;
  client.closeConnection();
  return client.tls!.peerCert!.subject.CN;
}

const SERVERS: Record<string, (r: Rig, tls: TlsOptions) => number> = {
  "the tls option": (r, tls) => r.serve({}, { tls }).server.addr.port!,
  "startTls": (r, tls) =>
    r.serve({
      postInit(this: Connection) {
        this.startTls({ ...tls });
      },
    }).server.addr.port!,
};

const NAMES = ["cert.pem", "key.pem"];
const WAYS: Record<string, (dir: string, pair: Pair, n: number) => void> = {
  "in place": write,
  "with the same time of change"(dir, pair) {
    write(dir, pair);
    for (const name of NAMES) Deno.utimeSync(`${dir}/${name}`, 0, 0);
  },
  "by renaming"(dir, pair) {
    write(`${dir}/new`, pair);
    for (const name of NAMES) {
      Deno.renameSync(`${dir}/new/${name}`, `${dir}/${name}`);
    }
  },
  "as certbot does"(dir, pair, n) {
    write(`${dir}/archive${n}`, pair);
    for (const name of NAMES) link(`archive${n}/${name}`, `${dir}/${name}`);
  },
  "as Kubernetes does"(dir, pair, n) {
    write(`${dir}/..${n}`, pair);
    link(`..${n}`, `${dir}/..data`);
    if (n > 0) return Deno.removeSync(`${dir}/..${n - 1}`, { recursive: true });
    for (const name of NAMES) link(`..data/${name}`, `${dir}/${name}`);
  },
};

for (const [how, serve] of Object.entries(SERVERS)) {
  tlsTest(`${how} serves renewed files after a second`, async (r, certs) => {
    const [old, renewed] = [certs.issue("old"), certs.issue("new")];
    for (const [way, install] of Object.entries(WAYS)) {
      using dir = tempDir();
      install(dir.path, old, 0);
      const port = serve(r, filesIn(dir.path));
      const seen = [await served(r, port)];
      install(dir.path, renewed, 1);
      for (const step of [999, 1]) {
        await r.clock.advance(step);
        seen.push(await served(r, port));
      }
      assertEquals(seen, ["old", "old", "new"], way);
    }
  });

  tlsTest(`${how} keeps the old pair, and says so once`, async (r, certs) => {
    using dir = tempDir();
    const files = filesIn(dir.path);
    const [old, renewed] = [certs.issue("old"), certs.issue("new")];
    const { stdout: ed448 } = await run(
      ["openssl", "genpkey", "-algorithm", "ed448"],
    );
    write(dir.path, old);
    const port = serve(r, files);
    await served(r, port);
    for (
      const [pair, cause] of [
        [{ ...old, key: renewed.key }, /privateKeyFile .* does not match/],
        [{ ...renewed, cert: "" }, /certChainFile .* must hold PEM/],
        [{ ...renewed, cert: renewed.cert.slice(0, 99) }, /must hold PEM/],
        [{ ...renewed, key: ed448 }, /must hold a key of RSA/],
        ["gone", /certChainFile .* does not exist/],
        ["a folder", /cert\.pem/],
      ] as const
    ) {
      if (pair === "gone") Deno.removeSync(files.certChainFile);
      else if (pair === "a folder") Deno.mkdirSync(files.certChainFile);
      else write(dir.path, pair);
      for (let i = 0; i < 3; i++) {
        await r.clock.advance(1000);
        assertEquals(await served(r, port), "old");
      }
      assertEquals(r.errors.length, 1);
      const { message } = r.errors.pop() as Error;
      assertMatch(message, /^Cannot renew TLS, so the old files stay in use/);
      assertMatch(message, cause);
    }
    Deno.removeSync(files.certChainFile);
    write(dir.path, renewed);
    await r.clock.advance(1000);
    assertEquals(await served(r, port), "new");
  });
}

tlsTest("each name is renewed apart from the others", async (r, certs) => {
  using dir = tempDir();
  const [a, b] = [`${dir.path}/a`, `${dir.path}/b`];
  write(a, certs.issue("old a"));
  write(b, certs.issue("old b"));
  const port = SERVERS["the tls option"](r, {
    ...certs.server.options,
    serverNames: { "a.test": filesIn(a), "b.test": filesIn(b) },
  });
  write(a, { cert: "", key: "" });
  write(b, certs.issue("new b"));
  await r.clock.advance(1000);
  assertEquals(await served(r, port, "a.test"), "old a");
  assertEquals(await served(r, port, "b.test"), "new b");
  assertEquals(r.errors.splice(0).length, 1);
});

tlsTest(
  "a renewed caFile changes who gets in, and cuts nobody",
  async (r, certs) => {
    using other = certificates();
    const caFile = certs.ca.certFile;
    const { server } = r.serve({
      receiveLine(this: Connection) {
        this.sendData("in\n");
      },
    }, { tls: { ...certs.server.options, verifyPeer: true, caFile } });
    const dial = ({ cert, key }: Pair) =>
      r.reactor.connect({
        port: server.addr.port!,
        tls: { cert, key, caCerts: certs.ca.cert },
      });
    const ask = (conn: Connection) =>
      exchange(conn, "\n").catch(() => undefined);
    const early = dial(certs.client);
    assertEquals([await ask(early), await ask(dial(other.client))], [
      "in",
      undefined,
    ]);
    Deno.writeTextFileSync(caFile, other.ca.cert);
    await r.clock.advance(1000);
    assertEquals(await ask(dial(certs.client)), undefined);
    assertEquals([await ask(early), await ask(dial(other.client))], [
      "in",
      "in",
    ]);
  },
);

tlsTest("a reconnect shows the newest good certificate", async (r, certs) => {
  using dir = tempDir();
  const caCerts = certs.ca.cert;
  const { server } = r.serve({
    receiveLine(this: Connection) {
      this.sendData(`${this.tls!.peerCert!.subject.CN}\n`);
    },
  }, { tls: { ...certs.server.options, verifyPeer: true, caCerts } });
  write(dir.path, certs.issue("old"));
  const client = r.reactor.connect({
    port: server.addr.port!,
    tls: { ...filesIn(dir.path), caCerts },
  });
  const seen = [await exchange(client, "\n")];
  for (const pair of [{ cert: "", key: "" }, certs.issue("new")]) {
    write(dir.path, pair);
    client.closeConnection();
    await client.closed;
    client.reconnect();
    seen.push(await exchange(client, "\n"));
  }
  assertEquals(seen, ["old", "old", "new"]);
  assertEquals(r.errors.splice(0).length, 1);
});

tlsTest("a new server reads its files at once", async (r, certs) => {
  using dir = tempDir();
  const start = () => SERVERS["the tls option"](r, filesIn(dir.path));
  for (const name of ["old", "new"]) {
    write(dir.path, certs.issue(name));
    assertEquals(await served(r, start()), name);
  }
  write(dir.path, { cert: "", key: "" });
  assertThrows(start, TypeError, "must hold PEM");
});

tlsTest("what a client has loaded is no authority", async (_, certs) => {
  await using r = rig();
  const { listener, server } = r.serve({});
  listener.connect();
  await r.quiet();
  const [conn] = server.connections;
  r.reactor.attach(listener.connect()).startTls({ verifyPeer: false });
  assertThrows(
    () => conn.startTls({ ...certs.server.options, verifyPeer: true }),
    TypeError,
    "needs caCerts or caFile",
  );
});

realTest("renewal outlasts a chdir, and leaves a pipe alone", async () => {
  using certs = certificates();
  using dir = tempDir();
  write(dir.path, certs.server);
  Deno.writeTextFileSync(
    `${dir.path}/main.ts`,
    `import { Reactor } from ${JSON.stringify(projectPath("reactor/mod.ts"))};
    import { ManualClock } from ${JSON.stringify(projectPath("signal/mod.ts"))};
    const clock = new ManualClock();
    const reactor = new Reactor({ clock });
    const tls = { certChainFile: "cert.pem", privateKeyFile: "pipe" };
    const { addr } = reactor.startServer({ port: 0, tls }, {});
    Deno.chdir("/");
    await clock.advance(1000);
    await reactor.connect({ ...addr, tls: { verifyPeer: false } }).opened;
    await reactor.stop({ grace: 0 });`,
  );
  const { code, stderr } = await run([
    ...["sh", "-c", 'cd "$0"; mkfifo pipe; cat key.pem >pipe & exec "$@"'],
    ...[dir.path, ...script(`${dir.path}/main.ts`)],
  ]);
  assertEquals([code, stderr], [0, ""]);
}, { programs: ["openssl", "mkfifo"] });
