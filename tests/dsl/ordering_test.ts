import { assertEquals } from "@std/assert";
import { nextTurn } from "../../internal/next_turn.ts";
import { Channel } from "../../reactor/mod.ts";
import { seeded } from "../_support.ts";
import { rig } from "./_support.ts";

const KINDS = ["SYNC", "ASYNC", "MANY", "BODY", "HALT", "PASS", "FAIL"];

Deno.test("any mix of requests and pushes keeps each reply whole and all in order", async () => {
  for (let seed = 0; seed < 40; seed++) {
    const { int, pick } = seeded(seed);
    const pause = () => int(2) ? nextTurn() : Promise.resolve();
    const { app, log } = rig();
    const news = new Channel<string>();
    const pushed = { feed: [] as string[], cast: [] as string[] };
    const push = () => {
      const kind = pick(["feed", "cast"] as const);
      const line = `${kind} ${pushed[kind].length}`;
      pushed[kind].push(line);
      if (kind === "feed") news.push(line);
      else app.broadcast(line);
    };
    app.onConnect(() => news)
      .before((c) => (push(), c.send("("), int(2) ? pause() : undefined))
      .after((c) => int(2) ? pause().then(() => c.say(")")) : c.say(")"))
      .after(push)
      .onError((error) => pause().then(() => error))
      .handle("SYNC :n", (c) => c.params.n)
      .handle("ASYNC :n", (c) => pause().then(() => c.params.n))
      .handle("MANY :n", async function* (c) {
        await pause().then(push);
        yield c.params.n;
        await pause().then(push);
      })
      .handle("BODY", (c) => c.readLine())
      .handle("HALT :n", (c) => pause().then(() => c.halt(c.params.n)))
      .handle("PASS :n", (c) => pause().then(() => c.pass()))
      .handle("PASS :n", (c) => c.params.n)
      .handle("FAIL :n", (c) => Promise.reject(c.params.n));

    await using client = app.connect();
    const numbers = [...Array(50).keys()];
    let input = numbers.map((n) => `${pick(KINDS)} ${n}\n`).join("").replaceAll(
      "BODY ",
      "BODY\n",
    );
    for (let size; input !== ""; input = input.slice(size)) {
      client.send(input.slice(0, size = int(60)));
      await pause();
    }
    const lines: string[] = [];
    const count = () =>
      2 * numbers.length + pushed.feed.length + pushed.cast.length;
    while (lines.length < count()) lines.push((await client.readLine())!);

    const starting = (start: string) =>
      lines.filter((line) => line.startsWith(start));
    assertEquals(
      lines.join("\n").match(/^\(\d+\n\)$/gm),
      numbers.map((n) => `(${n}\n)`),
      `seed ${seed}`,
    );
    assertEquals([starting("feed"), starting("cast"), log.error], [
      pushed.feed,
      pushed.cast,
      [],
    ]);
  }
});
