// The control protocol, with no socket: exact lines in, exact lines out.
import { assert, assertEquals, assertMatch } from "@std/assert";
import type { DaemonLimits } from "../../atd/mod.ts";
import { limitsOf } from "../../atd/daemon/_check_limits.ts";
import { controlApp } from "../../atd/protocol/_control.ts";
import { Reactor } from "../../reactor/mod.ts";
import { bytes, seeded } from "../_support.ts";
import { mutate, simulated } from "./_support.ts";

async function control(limits: DaemonLimits = {}) {
  const sim = await simulated(limits);
  const logged: string[] = [];
  const logger = {
    debug() {},
    info() {},
    error: (m: string) => logged.push(m),
  };
  const reactor = new Reactor({ clock: sim.clock, logger });
  const app = controlApp(sim.jobs, {
    ...limitsOf(limits),
    reactor,
    logger,
    clock: sim.clock,
    surroundings: { user: "me", cwd: "/home/me", env: { A: "1" }, umask: 0o22 },
  });
  return {
    ...sim,
    app,
    logged,
    async [Symbol.asyncDispose]() {
      await sim.scheduler.stop();
      await reactor.stop({ grace: 0 });
    },
  };
}

const SUBMIT = 'SUBMIT {"script":"date","dueAt":"2030-01-01T09:01+09:00"}';
const PENDING =
  '{"id":1,"state":"pending","queue":"a","user":"me","command":"date","dueAt":"2030-01-01T00:01:00.000Z","submittedAt":"2030-01-01T00:00:00.000Z","startedAt":null,"endedAt":null,"exitCode":null,"outputSize":null,"outputTruncated":false}';

const codeIn = (line = "") => JSON.parse(line.replace(/^ERROR /, "")).code;

Deno.test("protocol 1, to the byte", async () => {
  await using atd = await control();
  await using client = atd.app.connect();
  assertMatch(
    await client.request("HELLO"),
    /^OK \{"protocol":1,"version":"[^"]+","pid":\d+,"verbs":\["AGAIN","DRAIN","GET","HELLO","KILL","LIST","MOVE","NODES","OUTPUT","REMOVE","SHOW","SUBMIT","WAIT","WATCH","WEB"\],"maxScriptSize":4194304\}$/,
  );
  client.send(`${SUBMIT}\nGET {"id":1}\r\nSHOW {"id":1}\nLIST\nGET {"id":2}\n`);
  client.connection.closeWrite();
  assertEquals(await Array.fromAsync(client), [
    `OK {"job":${PENDING}}`,
    `OK {"job":${PENDING}}`,
    `OK {"job":${PENDING},"definition":{"scriptBase64":"ZGF0ZQ==","cwd":"/home/me","env":{"A":"1"},"umask":18,"timeout":null,"mail":"output","mailTo":null}}`,
    "OK {}",
    `ITEM {"job":${PENDING}}`,
    "END {}",
    'ERROR {"code":"not-found","message":"Cannot find jobid 2"}',
  ]);
});

Deno.test("a long answer shows signs of life, and outlasts the client's time", async () => {
  await using atd = await control();
  await using client = atd.app.connect();
  await client.request(SUBMIT);
  assertEquals(await client.request('WAIT {"id":1}'), "OK {}");
  await atd.advance(60_000);
  atd.launcher.output.set(1, bytes("abcdef"));
  atd.launcher.end(1);
  for (let i = 0; i < 12; i++) {
    assertEquals(await client.readLine(), "ALIVE {}");
  }
  assertMatch(
    (await client.readLine())!,
    /^ITEM \{"job":\{"id":1,"state":"done",/,
  );
  assertEquals(await client.readLine(), "END {}");
  assertEquals(await client.request('OUTPUT {"id":1,"offset":3}'), "OK {}");
  assertEquals(await client.readLine(), 'ITEM {"dataBase64":"ZGVm"}');
});

Deno.test("a waiter that has gone is noticed, and a silent client is closed", async () => {
  await using atd = await control();
  let closed = 0;
  atd.app.onClose(() => closed++);
  await using silent = atd.app.connect();
  await silent.request(SUBMIT);
  silent.send("SUBMIT {");
  for (
    const request of ["WATCH", 'WAIT {"id":1}', 'OUTPUT {"id":1,"follow":true}']
  ) {
    const waiter = atd.app.connect();
    await waiter.request(request);
    waiter.connection.closeConnection();
  }
  await atd.advance(11_000);
  assertEquals(await silent.readLine(), undefined);
  await atd.advance(20_000);
  assertEquals([closed, atd.logged], [4, []]);
});

Deno.test("a bad request is refused by name, and the connection goes on", async () => {
  await using atd = await control({ maxScriptSize: 10 });
  await using client = atd.app.connect();
  const submit = (fields: object) =>
    `SUBMIT ${JSON.stringify({ script: "", ...fields })}`;
  for (
    const [request, code, named] of [
      ["BOGUS \x1b", "unsupported", "BOGUS"],
      ["GETS", "unsupported", "GETS"],
      ["GET", "invalid", "id"],
      ["GET [1]", "invalid", "JSON object"],
      ['GET {"id":1.5}', "invalid", "1.5"],
      ['LIST {"ids":[1,"2"]}', "invalid", "ids"],
      ['LIST {"__proto__":{}}', "unsupported", "__proto__"],
      ["SUBMIT", "invalid", "exactly one"],
      [submit({ repeat: 1 }), "unsupported", "repeat"],
      [submit({ script: "\ud800" }), "invalid", "script"],
      [submit({ script: "x".repeat(11) }), "too-large", "10 bytes"],
      [submit({ script: null, scriptBase64: "?" }), "invalid", "base64"],
      [submit({ dueAt: "2030-02-30T00:00Z" }), "invalid", "dueAt"],
      [submit({ dueAt: "2030-01-01T00:00" }), "invalid", "dueAt"],
      [submit({ cwd: "relative" }), "invalid", "absolute"],
      [submit({ env: { "A=B": "" } }), "invalid", "A=B"],
      [submit({ env: { A: "\0" } }), "invalid", "NUL"],
      [submit({ env: { BIG: "é".repeat(70_000) } }), "too-large", "BIG"],
      [submit({ mailTo: "-oQ/tmp" }), "invalid", "mailTo"],
      [submit({ mailTo: "a\nBcc: b" }), "invalid", "mailTo"],
      [submit({ umask: 0o1000 }), "invalid", "umask"],
    ]
  ) {
    const answer = await client.request(request);
    assertEquals(codeIn(answer), code, request.slice(0, 80));
    assert(answer.includes(named), answer);
  }
  assertEquals(await atd.store.list({ all: true }, 0, 9), []);
});

Deno.test("a line that is too long or not UTF-8 ends the connection", async () => {
  await using atd = await control({ maxScriptSize: 10 });
  for (
    const [data, code] of [
      [bytes(`${"x".repeat(3_000_000)}\n${SUBMIT}\n`), "too-large"],
      [
        Uint8Array.from([
          ...bytes('SUBMIT {"script":"'),
          0xe9,
          ...bytes('"}\n'),
        ]),
        "invalid",
      ],
    ] as const
  ) {
    await using client = atd.app.connect();
    client.send(data);
    assertEquals(codeIn(await client.readLine()), code);
    assertEquals(await client.readLine().catch(() => undefined), undefined);
  }
  assertEquals(await atd.store.list({ all: true }, 0, 9), []);
});

Deno.test("mangled requests get an answer or a clear error, and nothing else", async () => {
  const random = seeded(1);
  await using atd = await control();
  const samples = [
    SUBMIT,
    'SUBMIT {"scriptBase64":"ZGF0ZQ==","queue":"b","cwd":"/a","env":{"A":"b"},"umask":18,"timeout":5,"mail":"never","mailTo":"me"}',
    'LIST {"all":true,"queue":"z","ids":[1,2]}',
    'OUTPUT {"id":1,"offset":10}',
    'REMOVE {"id":3}',
    'KILL {"id":4}',
    'SHOW {"id":1}',
    "HELLO {}",
  ];
  const kinds = new Set<string>();
  for (let round = 0; round < 1500; round++) {
    await using client = atd.app.connect();
    client.send(mutate(random.pick(samples), random));
    client.connection.closeWrite();
    for await (const line of client) {
      const [, kind, json] =
        /^(OK|ITEM|END|ERROR) (\{\P{Cc}*\})$/u.exec(line) ?? [];
      assert(kind, line);
      const { code, message } = JSON.parse(json);
      if (code) assertMatch(message, /^Cannot /);
      kinds.add(code ?? kind);
    }
  }
  assertEquals(atd.logged, []);
  assertEquals(
    [...kinds].sort(),
    ["END", "ITEM", "OK", "ended", "invalid", "not-found", "unsupported"],
  );
});

Deno.test("a U+FFFD that was sent is text, also just before a bad line", async () => {
  await using atd = await control();
  await using client = atd.app.connect();
  const good = bytes(`\ufeff${SUBMIT.replace("date", "é\ufffd")}\r\n`);
  client.send(Uint8Array.from([...good, 0xe9, 0x0a]));
  assertMatch((await client.readLine())!, /^OK .*"command":"é\ufffd"/);
  assertEquals(codeIn(await client.readLine()), "invalid");
});
