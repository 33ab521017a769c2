import { assertEquals, assertMatch } from "@std/assert";
import { alerts } from "../../examples/signal/log_alert.ts";
import { room } from "../../examples/signal/room.ts";
import { nextTurn } from "../../internal/next_turn.ts";
import { type Connection, lines, Reactor } from "../../reactor/mod.ts";
import { mailbox, ticks } from "../../signal/mod.ts";
import { run, script, start } from "../_process.ts";
import { realTest, tempDir } from "../_support.ts";
import { record, silentSource, timeline } from "./_helpers.ts";

function example(name: string, permission: string, ...args: string[]) {
  return script(`examples/signal/${name}.ts`, ...args)
    .map((arg) => arg === "-A" ? permission : arg);
}

realTest(
  "example: search aborts the stale request, and retries a failure",
  async () => {
    const seen: string[] = [];
    const [asked, aborted] = [0, 1].map(() => Promise.withResolvers<void>());
    const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
    await using server = Deno.serve(options, async (request) => {
      const query = new URL(request.url).searchParams.get("q")!;
      seen.push(query);
      if (query === "t") {
        request.signal.onabort = () => aborted.resolve();
        asked.resolve();
        await aborted.promise;
        return new Response("stale");
      }
      const works = query === "t&a" && seen.length === 3;
      return new Response("tea\nteam\n", { status: works ? 200 : 503 });
    });
    const url = `http://127.0.0.1:${server.addr.port}`;
    await using child = start(example("search", "--allow-net", url));
    await child.write("t");
    await asked.promise;
    await child.write("&x\x7fa");
    await aborted.promise;
    await child.expect(/tea, team/);
    await child.write("\ndown");
    await child.endInput();

    const { code, stdout, stderr } = await child.result();
    assertEquals([code, stderr, stdout.includes("stale")], [0, "", false]);
    assertEquals(seen, ["t", "t&a", "t&a", "down", "down", "down"]);
    assertMatch(stdout, /> t&a {2}trying again.*503.*\n> t&a {2}tea, team\n/);
    assertMatch(stdout, /> down {2}gave up.*503.*\n$/);
  },
);

realTest(
  "example: search has a server of its own, and ends with its input",
  async () => {
    const { code, stdout } = await run(example("search", "--allow-net"), {
      input: "ti",
    });
    assertEquals(code, 0);
    assertMatch(stdout, /> ti {2}(tick, tide|gave up.*503.*)\n$/);
  },
);

Deno.test("example: each key has one alert, until a period has been calm", async () => {
  const sends = { 10: "aab ", 20: "aab", 110: "aaab", 210: "abbb", 410: "aaa" };
  assertEquals(
    await timeline((keys) => alerts(keys, 3, 100), sends, 450),
    "ALERT a@20 ALERT b@210 CALM a@300 CALM b@400 ALERT a@410",
  );
});

realTest(
  "example: the log alert follows files that are replaced or emptied",
  async () => {
    using dir = tempDir();
    const [a, b] = ["a", "b"].map((name) => `${dir.path}/${name}.log`);
    const add = (path: string, text: string) =>
      Deno.writeTextFileSync(path, text, { append: true });
    add(a, "old 1\nold 2\n");
    add(b, "old 3\n");
    const flags = ["--lines", "2", "--seconds", "3600"];
    await using child = start(
      example("log_alert", "--allow-read", ...flags, a, b),
    );
    await child.expect(/(following.*\n){2}/, "stderr");
    add(a, "both 1\nha");
    add(b, "both 2\n");
    await child.expect(/both/);
    Deno.renameSync(a, `${a}.1`);
    add(a, "");
    // Two alerts from the other file take long enough for a look at this one.
    for (const key of ["x", "y"]) {
      add(b, `${key}\n${key}\n`);
      await child.expect(new RegExp(`${key}\n`));
    }
    add(`${a}.1`, "lf 1\nunfinished");
    add(a, "half 2\n");
    await child.expect(/half/);
    Deno.writeTextFileSync(b, "z\nz\n");
    await child.expect(/z\n/);
    const keys = ["both", "x", "y", "half", "z"];
    assertEquals(child.seen.stdout, keys.map((k) => `ALERT ${k}\n`).join(""));
  },
);

realTest("example: a missing log or a bad address is one line", async () => {
  using dir = tempDir();
  const log = await run(example("log_alert", "--allow-read", `${dir.path}/no`));
  assertMatch(log.stderr, /^Cannot follow the logs: No such file.*\/no'\n$/);
  const search = await run(example("search", "--allow-net", "localhost:80"));
  assertMatch(search.stderr, /^Usage: .*\n$/);
  assertEquals([log.code, search.code], [1, 2]);
});

realTest(
  "example: in the room, last lines come before a leaving or a failure",
  async () => {
    await using child = start(example("room", "--allow-net", "0"));
    const port = Number((await child.expect(/listening on (\d+)/))[1]);
    await using reactor = new Reactor();
    const hear = (member: Connection) => member.read(lines());
    async function join(welcome: string) {
      const member = reactor.connect({ port });
      assertEquals(await hear(member), `welcome, ${welcome} here`);
      return member;
    }
    const first = await join("guest1: 1");

    const polite = await join("guest2: 2");
    polite.sendData("one\ntwo\x1b\n");
    polite.closeConnectionAfterWriting();
    for (const text of ["says: one", "says: two ", "left"]) {
      assertEquals(await hear(first), `guest2 ${text}`);
    }

    const rude = await join("guest3: 2");
    rude.sendData(`last\n${"x".repeat(2000)}\n`);
    assertEquals(await hear(first), "guest3 says: last");
    assertMatch((await hear(first))!, /^guest3 was dropped .*1024/);
    assertEquals(await hear(rude), undefined);

    const late = await join("guest4: 2");
    first.sendData("still here\n");
    assertEquals(await hear(late), "guest1 says: still here");
  },
);

Deno.test("example: a join to the room takes the same steps at 5,000 members as at 100", async () => {
  for (const size of [100, 5000]) {
    const members = mailbox<number>({ buffer: size });
    const silence = silentSource<string>();
    await using run = record(ticks(room(members, () => silence)));
    for (let i = 0; i < size; i++) members.send(i);
    while (silence.opened < size) await nextTurn();
    await nextTurn();
    run.seen.length = 0;
    members.send(size);
    for (const _ of [1, 2]) await nextTurn();
    const text = `welcome, guest${size + 1}: ${size + 1} here`;
    assertEquals(run.seen, [[], [{ to: [size], text }]]);
    assertEquals([silence.opened, silence.released], [size + 1, 0]);
  }
});
