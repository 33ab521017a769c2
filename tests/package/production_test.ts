// Follows docs/production.md, with its own files, on free ports.
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { lines, Reactor } from "../../reactor/mod.ts";
import { certificates } from "../_certificates.ts";
import { run, start } from "../_process.ts";
import {
  freePort,
  projectPath,
  realTest,
  tempDir,
  until,
} from "../_support.ts";

/** Writes each block that begins with its file's name, after `changes`. */
function install(folder: string, changes: Record<string, string | number>) {
  let page = Deno.readTextFileSync(projectPath("docs/production.md"));
  for (const [from, to] of Object.entries(changes)) {
    page = page.replaceAll(from, `${to}`);
  }
  const blocks = page.matchAll(/^```.*\n(?:#|\/\/) (\S+)\n([^]*?)^```/gm);
  return Object.fromEntries([...blocks].map(([, name, text]) => {
    Deno.writeTextFileSync(`${folder}/${name}`, text);
    return [name, text];
  }));
}

realTest("the production page's files pass their checkers", async () => {
  using dir = tempDir();
  install(dir.path, { "/usr/local/bin/deno": Deno.execPath() });
  const units = ["app@1.socket", "app@1.service"].map((n) =>
    `${dir.path}/${n}`
  );
  const { code, stderr } = await run(["systemd-analyze", "verify", ...units]);
  // A misspelt key is only a warning.
  assertEquals([code, stderr.match(/.*app@.*/g)], [0, null]);
  const config = `${dir.path}/prometheus.yml`;
  assertEquals((await run(["promtool", "check", "config", config])).code, 0);
}, { programs: ["systemd-analyze", "promtool"] });

realTest(
  "the production page's app serves, renews, counts and stops",
  async () => {
    using dir = tempDir();
    using certs = certificates();
    const deploy = ({ cert, key }: { cert: string; key: string }) => {
      Deno.writeTextFileSync(`${dir.path}/chain.pem`, cert);
      Deno.writeTextFileSync(`${dir.path}/key.pem`, key);
    };
    deploy(certs.server);
    const [front, back, scrape] = [freePort(), freePort(), freePort()];
    const files = install(dir.path, {
      "/usr/local/bin/deno run": `${Deno.execPath()} run --config ${
        projectPath("deno.json")
      }`,
      "/etc/app": dir.path,
      "/srv/app": dir.path,
      "bind :4433": `bind 127.0.0.1:${front}`,
      "127.0.0.1:7001": `127.0.0.1:${back}`,
      "127.0.0.1:7002": `127.0.0.1:${back}`,
      "946%i": scrape,
    });
    const [, command] = /^ExecStart=((?:.*\\\n)*.*)/m.exec(
      files["app@.service"],
    )!;
    await using app = start([
      ...["systemd-socket-activate", "-l", `127.0.0.1:${back}`],
      ...command.split(/[\s\\]+/),
    ]);
    await app.expect(/Listening on/, "stderr");
    await using _haproxy = start(
      ["haproxy", "-db", "-n", "100", "-f", `${dir.path}/haproxy.cfg`],
    );

    await using reactor = new Reactor();
    const dial = async () => {
      const connection = reactor.connect({
        port: front,
        tls: { caCerts: certs.ca.cert },
        retry: { attempts: 100, maxDelay: 100 },
      });
      await connection.opened;
      return connection;
    };
    const client = await dial();
    client.sendData("WHOAMI\n");
    assertEquals(await client.read(lines()), "127.0.0.1");
    await app.expect(/"route":"WHOAMI"/, "stderr");
    assertStringIncludes(
      await (await fetch(`http://127.0.0.1:${scrape}`)).text(),
      'tickwire_requests_total{route="WHOAMI"} 1',
    );

    deploy(certs.issue("renewed", { altNames: "IP:127.0.0.1" }));
    await until(async () => {
      await using connection = await dial();
      return connection.tls?.peerCert?.subject.CN === "renewed";
    });

    app.kill("SIGTERM");
    assertEquals(await client.read(lines()), "BYE stop");
    client.closeConnection();
    const { code, stderr } = await app.result();
    assertEquals(code, 0);
    assertMatch(stderr, /^(?![^]*(Cannot|Error))/);
  },
  { programs: ["systemd-socket-activate", "haproxy", "openssl"] },
);
