import { assert, assertEquals, assertMatch } from "@std/assert";
import { connectRedis } from "../../examples/parts/redis_connect.ts";
import { type Reply, resp } from "../../examples/parts/resp.ts";
import { Reactor, RequestError } from "../../reactor/mod.ts";
import { run, script, start } from "../_process.ts";
import { realTest, until } from "../_support.ts";
import { redisServer } from "./_redis.ts";

const redisTest = (name: string, fn: () => Promise<void>) =>
  realTest(name, fn, { programs: ["redis-server"] });

redisTest(
  "under kills, replies stay with their requests and no INCR runs twice",
  async () => {
    await using server = await redisServer();
    await using reactor = new Reactor();
    const { port } = server;
    const redis = reactor.client({
      port,
      codec: resp,
      retry: { maxDelay: 20 },
    });
    const admin = reactor.client({
      port,
      codec: resp,
      retry: { maxDelay: 20 },
    });
    let [serial, answered, running] = [0, 0, true];
    const lost: string[] = [];
    const callers = Promise.all(Array.from({ length: 200 }, async () => {
      while (running) {
        // Each key is raised once, by an amount of its own.
        const n = ++serial;
        try {
          assertEquals(await redis.request(["INCRBY", `k${n}`, `${n}`]), n);
          answered++;
        } catch (error) {
          if (!(error instanceof RequestError)) throw error;
          assertEquals([error.code, error.sent], ["lost", true]);
          lost.push(`${n}`);
        }
      }
    }));
    const progress = (goal = answered + 2000) =>
      Promise.race([callers, until(() => answered > goal)]);
    try {
      for (let round = 0; round < 3; round++) {
        await progress();
        await server.restart();
      }
      // The new server has no keys, so whatever was sent again would show.
      await progress();
      assert(lost.length > 0);
      const found = await admin.request([
        "EXISTS",
        ...lost.map((n) => `k${n}`),
      ]);
      assertEquals(found, 0);
      // Now the keys outlive the connection, so a second run would double one.
      for (let round = 0; round < 3; round++) {
        await admin.request(["CLIENT", "KILL", "TYPE", "normal"]);
        await progress();
      }
    } finally {
      running = false;
      await callers;
    }
    const values = await admin.request(["MGET", ...lost.map((n) => `k${n}`)]);
    (values as Reply[]).forEach((value, i) =>
      assertEquals(value ?? lost[i], lost[i])
    );
  },
);

redisTest(
  "redis_client.ts runs a command, ends, and hides the password",
  async () => {
    await using server = await redisServer("--requirepass", "s3/cret");
    const cli = (password: string, ...words: string[]) =>
      run(script(
        "examples/redis_client.ts",
        `redis://:${password}@127.0.0.1:${server.port}/2`,
        ...words,
      ));
    const wrong = cli("hunter2", "PING");
    assertEquals((await cli("s3%2Fcret", "SET", "a", "é\r\n")).stdout, "OK\n");
    assertEquals((await cli("s3%2Fcret", "STRLEN", "a")).stdout, "4\n");
    assertEquals((await cli("s3%2Fcret", "NOPE")).code, 1);
    const { code, stderr } = await wrong;
    assertEquals([code, stderr.includes("hunter2")], [1, false]);
    assertMatch(stderr, /Redis refused AUTH with WRONGPASS.*it was not sent/);
  },
);

redisTest(
  "chat.ts --redis is one room over two processes, across a restart of Redis",
  async () => {
    await using server = await redisServer("--requirepass", "s3cret");
    await using reactor = new Reactor();
    const url = `redis://:s3cret@127.0.0.1:${server.port}`;
    const flags = ["-d", "-h", "127.0.0.1", "-p", "0", "--redis", url];
    await using one = start(script("examples/chat.ts", ...flags));
    await using two = start(
      script("examples/chat.ts", ...flags, "--workers", "2"),
    );
    async function join(chat: typeof one) {
      const [, port] = await chat.expect(/listening on [\d.]+:(\d+)/, "stderr");
      const client = reactor.client({
        port: Number(port),
        onOpen: (session) => session.read(),
        isPush: (line) => /^(<|JOINED|LEFT|\{)/.test(line),
      });
      const pushes = client.pushes();
      return { client, hear: async () => (await pushes.next()).value };
    }
    await two.expect(/listening[^]*listening/, "stderr");
    const [ada, bob] = [await join(one), await join(two)];
    await bob.client.send("WATCH");
    assertEquals(await bob.hear(), '{"messages":0,"recent":[]}');
    assertEquals(await ada.client.request("NICK ada"), "OK");
    assertEquals(await ada.client.request("SAY hi  there"), "OK");
    assertEquals([await bob.hear(), await bob.hear(), await bob.hear()], [
      "JOINED ada",
      "<ada> hi  there",
      '{"messages":1,"recent":["<ada> hi  there"]}',
    ]);

    await server.restart();
    const admin = connectRedis(reactor, url);
    // The first process of the workers is a subscriber too.
    await until(async () =>
      `${await admin.request(["PUBSUB", "NUMSUB", "chat"])}` === "chat,4"
    );
    assertEquals(await bob.client.request("UNWATCH"), "OK");
    assertEquals(await bob.client.request("NICK bob"), "OK");
    assertEquals(await ada.hear(), "JOINED bob");
    // A burst that arrives in one read loses nothing.
    const burst =
      "for i = 1, 5000 do redis.call('PUBLISH', 'chat', '- <x> ' .. i) end";
    await admin.request(["EVAL", burst, "0"]);
    for (let i = 1; i <= 5000; i++) assertEquals(await bob.hear(), `<x> ${i}`);
    await bob.client.send("WATCH");
    while (!/^\{"messages":5001,/.test(`${await bob.hear()}`));
    // A stop still tells the others who has left.
    one.kill();
    assertEquals(await bob.hear(), "LEFT ada");
    two.kill();
    for (const chat of [one, two]) {
      const { code, stdout, stderr } = await chat.result();
      assertEquals([code, `${stdout}${stderr}`.includes("s3cret")], [0, false]);
    }
  },
);
