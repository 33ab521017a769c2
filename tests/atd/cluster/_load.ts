// Three daemons under a mixed load, and the check of all that a cluster promises.
import { assert, assertEquals } from "@std/assert";
import {
  AtClient,
  type AtError,
  type Job,
  type SubmitOptions,
} from "../../../atd/mod.ts";
import type { PostgresServer } from "../../_postgres.ts";
import { seeded, tempDir, until } from "../../_support.ts";
import { daemonProcess } from "../_commands.ts";
import { contents, gate } from "../_support.ts";

const NODES = ["a", "b", "c"] as const;
type Node = typeof NODES[number];

/** No busy machine is silent for this long. */
const LONG_LEASE = 12;
/** How long each node's client rests between submissions. */
const REST = 120;

export interface NodeOptions {
  url?: string;
  /** In seconds. */
  lease?: number;
  env?: Record<string, string>;
  args?: string[];
}

/** An attempt is named as its script is. */
const nameOf = (id: number, nth: number) =>
  nth === 1 ? `${id}` : `${id}-${nth}`;

/** A script that notes its attempt's start and end in `ran`, and prints its name. */
const noted = (work: string) =>
  `me=\${0##*/}; me=\${me%.sh}; echo +$me >>ran; echo $me
  ${work}
  status=$?; echo -$me >>ran; exit $status`;

/** Shell code that succeeds in any attempt but the first. */
export const RETRIED = '[ "${me#*-}" != $me ]';

const attemptsOf = (job: Job) => job.attempts ?? (job.startedAt ? [job] : []);

export const outputOf = (client: AtClient, id: number, follow = false) =>
  new Response(ReadableStream.from(client.output(id, { follow }))).text();

/** Starts the nodes and their load. Only `c` sets the limit of queue `c`. */
export async function startCluster(
  server: PostgresServer,
  options: { [node in Node]?: NodeOptions } = {},
) {
  await using stack = new AsyncDisposableStack();
  const cwd = stack.use(tempDir()).path;
  const random = seeded(17);
  const each = <T>(make: (node: Node) => T) =>
    Object.fromEntries(NODES.map((n) => [n, make(n)])) as Record<Node, T>;
  const clients = each((node) => new AtClient({ stateDir: `${cwd}/${node}` }));
  const daemons = {} as Record<Node, Awaited<ReturnType<typeof daemonProcess>>>;
  const logs: { stderr: string }[] = [];
  const acknowledged = new Map<number, string>();
  const running = stack.use(new AsyncDisposableStack());
  let serial = 0;

  /** Starts the daemon of a node's folder, or the next one. */
  async function start(node: Node, name: string = node) {
    const { url = server.url, lease = LONG_LEASE, env, args = [] } =
      options[node] ?? {};
    daemons[node] = running.use(
      await daemonProcess(`${cwd}/${node}`, [
        ...["--database", url, "--node", name, "--lease", `${lease}s`, ...args],
        ...["--on-end", `cat >>'${cwd}/calls'`],
        ...node === "c" ? ["--queue-limit", "c=1"] : [],
      ], { env }),
    );
    logs.push(daemons[node].seen);
  }

  async function submit(node: Node, work: string, rest: SubmitOptions = {}) {
    const { name = `job${serial++}` } = rest;
    const { id } = await clients[node].submit(noted(work), {
      ...{ cwd, env: { PATH: "/usr/bin:/bin" }, ...rest, name },
    });
    assert(!acknowledged.has(id), `id ${id} was given twice`);
    acknowledged.set(id, name);
    return id;
  }

  let loading = true;
  async function load(node: Node) {
    while (loading) {
      const after = [...acknowledged.keys()].slice(-1);
      await random.pick([
        () => submit(node, "false"),
        () => submit(node, "sleep 0.3", { retry: 1, retryDelay: 5 }),
        () => submit(node, RETRIED, { retry: 2, retryDelay: 5 }),
        () => submit(node, "true", { after }),
        () => submit(node, "sleep 0.02", { queue: "c" }),
      ])().catch((error: AtError) => {
        // These two say that the job was not queued, which the check holds them to.
        if (error.code !== "store" && error.code !== "unreachable") throw error;
      });
      await new Promise((resolve) => setTimeout(resolve, REST));
    }
  }

  const ran = () => contents(`${cwd}/ran`).split("\n");

  /** Fails if one of these jobs' attempts began while another was at work. */
  function checkApart(jobs: Job[]) {
    // An interrupted one may go on until its node can stop it.
    const names = jobs.flatMap((job) =>
      attemptsOf(job).flatMap(({ state }, i) =>
        state === "interrupted" ? [] : nameOf(job.id, i + 1)
      )
    );
    const lines = ran().filter((line) => names.includes(line.slice(1)));
    assertEquals(
      lines,
      lines.filter((line) => line[0] === "+")
        .flatMap((line) => [line, `-${line.slice(1)}`]),
    );
  }

  async function checkJob(job: Job, byId: Map<number, Job>, lost: string[]) {
    const { id, state, after = [] } = job;
    const doomed = after.some((id) => byId.get(id)!.state !== "done");
    assertEquals(state === "skipped", doomed, `job ${id} is ${state}`);
    let output = "";
    for (const [i, attempt] of attemptsOf(job).entries()) {
      const name = nameOf(id, i + 1);
      if (attempt.state === "interrupted") {
        assert(lost.includes(attempt.node!), `${name} was interrupted`);
      } else {
        assert(ran().includes(`-${name}`), `${name} did not run to its end`);
        assert(attempt.outputSize, `${name} has no output`);
      }
      if (attempt.outputSize) output += `${name}\n`;
    }
    assertEquals(await outputOf(clients[NODES[id % 3]], id), output);
  }

  const checkPending = async () =>
    assertEquals(
      await server.sql(`SELECT pending -
        (SELECT count(*) FROM tickwire.jobs WHERE state = 'pending')
        FROM tickwire.journal ORDER BY seq DESC LIMIT 1`),
      "0",
    );

  /** Ends the load, and checks the promises. Only `lost` nodes may have lost jobs. */
  async function check({ lost = [] as string[] } = {}) {
    const { a } = clients;
    const since = acknowledged.size;
    await until(() => acknowledged.size > since + 8);
    await checkPending();
    loading = false;
    await loads;
    // The next run may have started since it was named.
    await until(async () => (await a.remove("series")).state === "removed");
    await until(async () =>
      (await a.list({ all: true })).every(({ endedAt }) => endedAt)
    );
    await checkPending();

    const jobs = await a.list({ all: true });
    const made = jobs.filter(({ previous }) => !previous);
    assertEquals(new Map(made.map((job) => [job.id, job.name])), acknowledged);
    const recorded = jobs.flatMap((job) =>
      attemptsOf(job).map((_, i) => `+${nameOf(job.id, i + 1)}`)
    );
    const starts = ran().filter((line) => line[0] === "+");
    assertEquals(starts, [...new Set(starts)], "an attempt started twice");
    assertEquals(starts.filter((line) => !recorded.includes(line)), []);
    const byId = new Map(jobs.map((job) => [job.id, job]));
    for (const job of jobs) await checkJob(job, byId, lost);

    const runs = jobs.filter(({ name }) => name === "series");
    assert(runs.length > 2);
    assertEquals(
      runs.map(({ previous }) => previous),
      runs.map((_, i) => runs[i - 1]?.id),
    );
    checkApart(runs);
    checkApart(jobs.filter(({ queue }) => queue === "c"));
    await until(() =>
      new Set(contents(`${cwd}/calls`).match(/(?<="id":)\d+/g)).size ===
        jobs.length
    );
    const log = logs.map(({ stderr }) => stderr).join("");
    assert(!log.includes(server.password.split("/")[0]), log);
    return log;
  }

  await Promise.all(NODES.map((node) => start(node)));
  await submit("a", "sleep 0.02", { name: "series", every: 100 });
  const loads = Promise.all(NODES.map(load));
  const ended = loads.catch(() => {});
  stack.defer(async () => {
    loading = false;
    for (const client of Object.values(clients)) {
      await client[Symbol.asyncDispose]();
    }
    await ended;
  });
  await until(() => ran().length > 10);

  const owned = stack.move();
  return {
    ...{ cwd, clients, daemons, start, submit, ran, check },
    /** Starts a job on a node. Its first attempt lasts until `open`, and fails. */
    async hold(node: Node, rest: SubmitOptions = {}) {
      const path = `${cwd}/gate${serial++}`;
      const id = await submit(
        "a",
        `${RETRIED} || { echo $$ >'${path}.pid'; ${gate(path)}; (exit 3); }`,
        { on: node, ...rest },
      );
      const pid = Number(await until(() => contents(`${path}.pid`)));
      await until(() => outputOf(clients[node === "a" ? "b" : "a"], id));
      const open = async () => {
        Deno.writeTextFileSync(path, "");
        await until(() => ran().includes(`-${id}`));
      };
      return { id, pid, open };
    },
    async kill(node: Node) {
      daemons[node].kill("SIGKILL");
      await daemons[node].result();
    },
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}
