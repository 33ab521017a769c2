// The store of a cluster without a daemon, so that each tick is the test's own.
import { assertEquals, assertRejects } from "@std/assert";
import { join, type JoinOptions } from "../../../atd/cluster/_join.ts";
import { Lease, moment } from "../../../atd/cluster/_lease.ts";
import { AtError } from "../../../atd/mod.ts";
import { statePaths } from "../../../atd/state/_paths.ts";
import { postgresTest } from "../../_postgres.ts";
import { bytes, tempDir, text, until } from "../../_support.ts";
import {
  added,
  changes,
  exit,
  FakeLauncher,
  newJob,
  STORE_OPTIONS,
} from "../_support.ts";
import { startRelay } from "./_relay.ts";

async function member(database: string, options: Partial<JoinOptions> = {}) {
  const stack = new AsyncDisposableStack();
  const { store, share } = stack.use(
    await join(statePaths(stack.use(tempDir()).path), {
      ...{ ...STORE_OPTIONS, database, node: "a", labels: [], lease: 60_000 },
      ...{ queueLimits: {}, maxRunning: Infinity, maxHistoryAge: Infinity },
      ...{ stir() {}, onTrouble() {}, ...options },
    }),
  );
  const tick = (work: Parameters<typeof changes>[0] = {}) =>
    store.commit(changes({ look: true, ...work }));
  return Object.assign(stack, { store, share, tick });
}

postgresTest(
  "a commit that is in doubt is made before the next tick, or never",
  async (server) => {
    await using relay = startRelay(server.port);
    await using a = await member(server.urlOf({ port: relay.port }));
    await added(a.store, newJob());
    const request = relay.catch("request", '"remove"');
    const removal = a.tick({ remove: [1] });
    const late = await request;
    const admit = relay.refuse();
    await assertRejects(() => removal, AtError, "Cannot tell whether");
    admit();
    await until(() => a.tick().catch(() => false));
    await late.pass();
    assertEquals((await a.store.get(1))!.state, "pending");
  },
);

postgresTest(
  "a commit that the server refuses fails, though another's job is admitted",
  async ({ url, sql }) => {
    await using a = await member(url);
    await added(a.store, newJob());
    await a.tick({ claim: [1] });
    await sql(`ALTER TABLE tickwire.jobs ADD CHECK (state <> 'done');
      SELECT tickwire.submit('true')`);
    await assertRejects(() => a.tick({ end: [exit(1)] }), AtError, "violates");
    const { claimed, events } = await a.tick();
    assertEquals([claimed, events.map(({ job }) => job.id)], [[], [2]]);
  },
);

postgresTest(
  "a node goes on with a standby that lacks the last commits",
  async ({ url, sql }) => {
    await using a = await member(url);
    const rewind = async () => {
      for (const _ of [1, 2]) await added(a.store, newJob());
      await sql("DELETE FROM tickwire.journal WHERE seq > 0");
    };
    await rewind();
    const { outcomes, gap } = await a.tick({ add: [newJob()] });
    assertEquals([outcomes.length, gap], [1, true]);
    await rewind();
    await sql("SELECT tickwire.submit('true')");
    assertEquals((await a.tick()).gap, true);
  },
);

postgresTest(
  "what one node has decided is void once another has acted",
  async ({ url }) => {
    await using a = await member(url);
    await using b = await member(url, { node: "b" });
    const repeat = { every: 1000, anchor: 0, timeZone: "UTC" };
    await added(a.store, newJob("", { plan: { repeat, retry: 1 } }));
    const claim = [{ id: 1, due: 0, next: 1000 }];
    await b.tick({ claim });
    // Neither as its own nor as an orphan can it end the job of a node that is up.
    await a.tick({ end: [exit(1)], orphaned: [exit(1)] });
    assertEquals((await a.store.get(1))!.state, "running");
    await b.tick({ end: [exit(1, { state: "failed", retryAt: 0 })] });
    await a.tick({ claim });
    assertEquals((await a.store.list({}, 0, 9)).length, 2);
    await b.tick({ claim: [1] });
    await b.tick({ end: [exit(1)] });
    assertEquals((await a.store.get(1))!.state, "running");
  },
);

postgresTest(
  "a node without a hook, or without its folder, leaves nothing behind",
  async ({ url, sql }) => {
    await using a = await member(url, { hooked: true });
    {
      await using b = await member(url, { node: "b", hooked: true });
      await added(b.store, newJob(), newJob());
      await b.tick({ remove: [1], claim: [2] });
    }
    await sql(`INSERT INTO tickwire.outputs VALUES (2, 1, 0, 'so far');
      UPDATE tickwire.nodes SET expires_at = 0 WHERE name = 'b'`);
    await using b = await member(url, { node: "b" });
    assertEquals((await a.tick()).view!.owed, 1);
    assertEquals((await b.tick()).claimed.map(({ job }) => job.id), [2]);
    await b.tick({ end: [exit(2, { state: "interrupted" })] });
    assertEquals((await a.store.get(2))!.outputSize, 6);
  },
);

postgresTest(
  "a node that has lost an attempt shows the next one's output, not its own",
  async ({ url, sql }) => {
    await using a = await member(url);
    await using b = await member(url, { node: "b" });
    const local = new FakeLauncher();
    using launcher = a.share(local);
    await added(a.store, newJob("", { plan: { retry: 1 } }));
    launcher.launch((await a.tick({ claim: [1] })).claimed[0], () => {});
    await a.tick({ end: [exit(1, { state: "interrupted", retryAt: 0 })] });
    const [{ job }] = (await b.tick({ claim: [1] })).claimed;
    local.output.set(1, bytes("late"));
    await sql("INSERT INTO tickwire.outputs VALUES (1, 2, 0, 'second')");
    assertEquals(text(await launcher.readOutput(job, 0)), "second");
  },
);

Deno.test("a node is steady since the last failure, long gap or step back", () => {
  const lease = new Lease(100);
  const answers = (...times: number[]) => {
    for (const at of times) lease.confirm(moment(), at, at + 100);
    return lease.steady;
  };
  assertEquals(answers(0, 50, 100), { from: 0, until: 100 });
  assertEquals(answers(151, 160), { from: 151, until: 160 });
  assertEquals(answers(159), { from: 159, until: 159 });
  lease.interrupt();
  assertEquals([answers(), answers(161)?.from], [undefined, 161]);
});

Deno.test("a lease counts from the asking, by the clock that has gone further", () => {
  const held = ({ monotonic = 0, wall = 0 }) => {
    const lease = new Lease(60_000);
    const now = moment();
    const asked = {
      monotonic: now.monotonic - monotonic,
      wall: now.wall - wall,
    };
    lease.confirm(asked, 0, 60_000);
    return lease.held;
  };
  assertEquals(
    [{ wall: 30_000 }, { monotonic: 55_000 }, { wall: 55_000 }].map(held),
    [true, false, false],
  );
});
