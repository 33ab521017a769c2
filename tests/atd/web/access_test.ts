// Who gets what from the page's port.
import {
  assert,
  assertEquals,
  assertMatch,
  assertNotEquals,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import { startDaemon } from "../../../atd/mod.ts";
import { certificates } from "../../_certificates.ts";
import { realTest, tempDir, until } from "../../_support.ts";
import { workplace } from "../_commands.ts";
import { contents } from "../_support.ts";
import { answerTo, reading, send, statusOf, webDaemon } from "./_client.ts";

const LATER = { dueAt: new Date("2100-01-01") };

realTest(
  "the page's data needs the secret, a right Host and no other Origin",
  async () => {
    await using web = await webDaemon();
    await web.client.submit("echo private", LATER);
    const host = `Host: ${web.url.host}`;
    const bearer = `Authorization: Bearer ${web.secret}`;
    const cases: [number, string, ...string[]][] = [
      [200, "GET /", host],
      [200, "GET /api/jobs/1", host, bearer, `Origin: ${web.url.origin}`],
      [200, "GET /api/jobs/1", "Host: localhost:9", bearer],
      [200, "GET /api/jobs/1", "Host: [::1]:9", bearer],
      ...["overview", "jobs", "timeline", "events", "jobs/1", "jobs/1/output"]
        .map((
          path,
        ): [number, string, string] => [401, `GET /api/${path}`, host]),
      [401, `GET /api/jobs?token=${web.secret}`, host],
      [401, "GET /api/jobs", host, bearer.slice(0, -1)],
      [401, "GET /api/jobs", host, bearer + web.secret],
      [401, "GET /../jobs.db", host],
      [401, "POST /api/jobs/1/remove", host],
      [403, "GET /", "Host: other.test"],
      [403, "GET /api/jobs", "Host: 127.0.0.1.other.test", bearer],
      [403, "GET /api/jobs", "Host: other.test@localhost", bearer],
      [403, "GET /api/jobs", "Host: a b", bearer],
      [403, "POST /api/jobs/1/remove", host, bearer, "Origin: null"],
      [
        403,
        "POST /api/jobs/1/remove",
        host,
        bearer,
        "Origin: http://127.0.0.1:9",
      ],
      [403, "OPTIONS /api/jobs", host, "Origin: http://other.test"],
      [404, "GET /api/jobs/1/remove", host, bearer],
      [404, "POST /api/jobs", host, bearer],
    ];
    for (const [status, line, ...headers] of cases) {
      const answer = await answerTo(web.port, line, headers);
      assertEquals(statusOf(answer), status, `${line} ${headers}`);
      assertEquals(
        answer.includes("echo private"),
        status === 200 && line !== "GET /",
      );
      for (
        const header of [
          "content-security-policy: default-src 'none'; script-src 'self';",
          "frame-ancestors 'none'",
          "cache-control: no-store",
          "referrer-policy: no-referrer",
          "x-content-type-options: nosniff",
        ]
      ) assertStringIncludes(answer.toLowerCase(), header);
      assert(!/^access-control/im.test(answer));
    }
    assertEquals((await web.client.get(1)).state, "pending");
    assertEquals(web.logged, [
      `Ready, with the state folder ${web.stateDir}, and a page whose address atq --web prints`,
    ]);

    await using other = await webDaemon();
    assertNotEquals(other.secret, web.secret);
  },
);

realTest(
  "with TLS the page has the token file's secret and the certificate's names",
  async () => {
    using certs = certificates();
    using dir = tempDir();
    const tokenFile = `${dir.path}/token`;
    Deno.writeTextFileSync(tokenFile, "sixteen+or&more#%\n", { mode: 0o600 });
    const { certFile, keyFile } = certs.issue("jobs", {
      altNames: "DNS:*.jobs.test,DNS:jobs.test,DNS:localhost,IP:192.0.2.1",
    });
    const tls = { certChainFile: certFile, privateKeyFile: keyFile };
    await using web = await webDaemon({ tls, tokenFile });
    assertEquals(
      web.daemon.webUrl,
      `https://localhost:${web.port}/#token=sixteen%2Bor%26more%23%25`,
    );
    const status = async (...headers: string[]) =>
      statusOf(
        await answerTo(web.port, "GET /api/overview", headers, [certs.ca.cert]),
      );
    const bearer = `Authorization: Bearer ${web.secret}`;
    assertEquals([
      await status("Host: jobs.test", bearer, "Origin: https://jobs.test"),
      await status("Host: a.jobs.test:8", bearer),
      await status("Host: 192.0.2.1", bearer),
      await status("Host: jobs.test"),
      await status("Host: jobs.test", bearer, "Origin: http://jobs.test"),
      await status("Host: other.test", bearer),
      await status("Host: 192.0.2.2", bearer),
    ], [200, 200, 200, 401, 403, 403, 403]);
    assert(
      !(await answerTo(web.port, "GET /", ["Host: localhost"])).includes(
        "HTTP",
      ),
    );
  },
  { programs: ["openssl"] },
);

realTest(
  "a page that cannot be served keeps the daemon from starting",
  async () => {
    await using web = await webDaemon();
    const stateDir = `${web.path}/other`;
    for (const some of [{}, { tls: {} }, { tokenFile: "t" }]) {
      await assertRejects(
        () => startDaemon({ stateDir, web: 0, hostname: "0.0.0.0", ...some }),
        TypeError,
        "beyond loopback",
      );
    }
    await assertRejects(
      () => startDaemon({ stateDir, web: -1 }),
      RangeError,
      "web must be a port",
    );
    await assertRejects(
      () => startDaemon({ stateDir, web: web.port }),
      Error,
      "in use",
    );
    await using deep = await webDaemon({
      stateDir: `${stateDir}/${"d".repeat(120)}`,
    });
    assertEquals((await deep.json("jobs")).jobs, []);
  },
);

realTest(
  "a connection that shows no secret is closed, and one that has stays",
  async () => {
    await using web = await webDaemon({ clientTimeout: 300 });
    await using events = reading((await web.request("events")).body!);
    await Promise.all([
      "",
      "GET / HTT",
      "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n",
      "POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n",
      "GET /%0d%0ax-admitted: HTTP/1.1\r\nHost: localhost\r\nx-admitted: yes\r\n\r\n",
      "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n",
    ].map(async (data) => {
      await using stranger = await send(web.port, data);
      await stranger.until();
    }));
    await web.client.submit("true", LATER);
    assertMatch(await events.until(/submitted/), /submitted/);
  },
);

realTest(
  "silent connections make way for the page, and do not hold up a stop",
  async () => {
    await using web = await webDaemon({ clientTimeout: 3_600_000 });
    await using open = new AsyncDisposableStack();
    const silent = [];
    for (let i = 0; i < 200; i++) {
      silent.push(
        open.use(await send(web.port, "GET")),
      );
    }
    await web.client.submit("true", LATER);
    const streams = await Promise.all(
      ["events", "jobs/1/output"].map(async (path) =>
        open.use(reading((await web.request(path)).body!))
      ),
    );
    assertEquals(await silent[0].until(), "");
    await web.daemon.stop();
    for (const one of [...streams, ...silent]) await one.until();
    assertEquals(web.logged.length, 1);
    assert(
      ![...Deno.readDirSync(web.stateDir)].some(({ name }) =>
        name.endsWith(".sock")
      ),
    );
  },
);

realTest(
  "only so many streams are open, and one that is left frees its place",
  async () => {
    await using web = await webDaemon();
    await web.client.submit("true", LATER);
    const open = await Promise.all(
      Array.from({ length: 32 }, () => web.request("jobs/1/output")),
    );
    assertEquals((await web.json("events")).code, "busy");
    assertEquals((await web.json("overview")).counts.pending, 1);
    for (const { body } of open) await body!.cancel();
    await until(async () => {
      const { ok, body } = await web.request("events");
      await body!.cancel();
      return ok;
    });
    assertEquals(web.logged.length, 1);
  },
);

realTest(
  "atq --web gives the address of a daemon in the background, or says how to get one",
  async () => {
    await using place = workplace();
    {
      await using _plain = await startDaemon({ stateDir: place.stateDir });
      const { code, stderr } = await place.run("atq --web");
      assertEquals(code, 1);
      assertStringIncludes(stderr, "Start it with --web PORT");
    }
    await place.run("atd --background --no-mail -d --web 0");
    try {
      const { stdout } = await place.run("atq --web");
      const [, origin, secret] = /^(http:\/\/127.0.0.1:\d+)\/#token=(\w{64})\n$/
        .exec(stdout)!;
      const response = await fetch(`${origin}/api/jobs`, {
        headers: { Authorization: `Bearer ${secret}` },
      });
      assertEquals(await response.json(), { jobs: [], cursor: null });
      assertMatch(contents(`${place.stateDir}/atd.log`), /^.*Ready.*\n$/);
    } finally {
      await place.run("atd --stop");
    }
  },
);
