// atd --background and atd --stop.
import {
  assert,
  assertEquals,
  assertMatch,
  assertStringIncludes,
} from "@std/assert";
import { run, script, start } from "../_process.ts";
import { realTest, until } from "../_support.ts";
import { exchange, workplace } from "./_commands.ts";
import { contents } from "./_support.ts";

/** A workplace that leaves no daemon behind. */
function backgroundPlace() {
  const place = workplace();
  return {
    ...place,
    log: `${place.stateDir}/atd.log`,
    async [Symbol.asyncDispose]() {
      await place.run("atd --stop");
      await place[Symbol.asyncDispose]();
    },
  };
}

realTest(
  "a daemon in the background answers at once, is alone, and stops",
  async () => {
    await using place = backgroundPlace();
    const started = await place.run("atd --background -d --no-mail");
    assertEquals([started.code, started.stderr], [0, ""]);
    const [, pid] = /pid (\d+)/.exec(started.stdout)!;
    await place.client.submit(
      `until [ -e ${place.path}/go ]; do sleep 0.02; done`,
    );
    await until(() => /Ready.*Job 1 started/s.test(contents(place.log)));
    assertEquals(Deno.statSync(place.log).mode! & 0o777, 0o600);

    const second = await place.run("atd --background --no-mail");
    assertEquals(second.code, 1);
    assertStringIncludes(second.stderr, `already running with pid ${pid}`);

    assertStringIncludes((await place.run("atd --stop")).stdout, `pid ${pid}`);
    const again = await place.run("atd --stop");
    assertEquals([again.code, again.stdout], [
      0,
      `No daemon runs on ${place.stateDir}\n`,
    ]);

    Deno.writeTextFileSync(`${place.path}/go`, "");
    assertEquals((await place.run("atd --background --no-mail")).code, 0);
    assertEquals((await place.client.wait(1)).state, "done");
  },
);

realTest(
  "a start in the background fails with the daemon's own error",
  async () => {
    await using place = backgroundPlace();
    using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    for (
      const flags of [
        `--host 127.0.0.1 -p ${taken.addr.port}`,
        "-p 0 --token-file /nonexistent",
        "--max-running 0",
      ]
    ) {
      const foreground = await place.run(`atd --no-mail ${flags}`);
      assertEquals(foreground.code, 1);
      assertEquals(
        await place.run(`atd --no-mail --background ${flags}`),
        foreground,
      );
    }
    for (
      const [flags, error] of [
        ["--background -f", "cannot do both --background and -f"],
        ["--stop --force", "--force is only for --install-service"],
      ]
    ) assertStringIncludes((await place.run(`atd ${flags}`)).stderr, error);
  },
);

realTest(
  "the log of a program in the background keeps its newest 2 MiB",
  async () => {
    await using place = backgroundPlace();
    const { code } = await run(script(
      "examples/my_atd.ts",
      ...["--background", "--no-mail", "-p0", "--state-dir", place.stateDir],
    ));
    assertEquals(code, 0);
    const [port, token] = ["port", "token"].map((name) =>
      contents(`${place.stateDir}/${name}`)
    );
    const job = "seq 500000; env | grep -c TICKWIRE_ATD_INTERNAL";
    await exchange(Number(port), `#token ${token}${job}\nnow\n`);
    await until(() => contents(place.log).endsWith("\n500000\n0\n"));
    const [older, newer] = [`${place.log}.1`, place.log].map((path) =>
      contents(path)
    );
    assert(older.length <= 2 ** 20 && newer.length <= 2 ** 20);
    const numbers = (older + newer).split("\n").slice(1, -2).map(Number);
    assert(numbers.length > 100_000);
    assert(numbers.every((number, i) => number === numbers[0] + i));
    assertEquals(Deno.statSync(`${place.log}.1`).mode! & 0o777, 0o600);
  },
);

realTest("--stop signals no process that does not hold the lock", async () => {
  await using place = workplace();
  await using bystander = start(["cat"]);
  Deno.mkdirSync(place.stateDir);
  Deno.writeTextFileSync(`${place.stateDir}/atd.lock`, `${bystander.pid}\n`);
  using lock = Deno.openSync(`${place.stateDir}/atd.lock`);
  lock.lockSync(true);
  assertMatch((await place.run("atd --stop")).stderr, /which does not hold it/);
  await bystander.endInput();
  assertEquals((await bystander.result()).code, 0);
}, { ignore: Deno.build.os !== "linux" });
