// The commands in a cluster, as processes.
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { startDaemon } from "../../atd/mod.ts";
import { postgresTest } from "../_postgres.ts";
import { run, script } from "../_process.ts";
import { projectPath } from "../_support.ts";
import { daemonProcess, daemonTest, workplace } from "./_commands.ts";
import { contents, gate } from "./_support.ts";

postgresTest(
  "the commands act on the jobs of another node",
  async ({ url }) => {
    await using a = workplace();
    const options = { database: url, stateDir: a.stateDir, node: "a" };
    await using _a = await startDaemon(options);
    await using _b = await startDaemon({
      ...{ ...options, stateDir: `${a.path}/b`, node: "b" },
      labels: ["gpu", "eu"],
    });
    const out = async (line: string) => (await a.run(line)).stdout;
    const input = `echo one; ${gate(`${a.path}/go`)}; echo two; exec sleep 60`;
    await a.run("at --on gpu --name n noon tomorrow", { input });
    assertMatch(
      await out("atq --long"),
      /STATE +START.*\n1 .*\n +only on gpu\n$/,
    );
    await using watch = a.start("atq --watch");
    await watch.expect(/\tpending\t-\t[^\t]+\n/);
    await using follow = a.start("at --follow n");
    await using wait = a.start("at --wait n");
    await a.run("at --move n now");
    await follow.expect(/one\n/);
    await watch.expect(/\trunning\t-\t[^\t]+\tb\n/);
    assertMatch(await out("atq"), /^1\t[^\t]+ = \S+\n$/);
    assertMatch(
      await out("atq --long"),
      /STATE +NODE .*\n1 +n +a +running +b /,
    );

    assertEquals(
      await out("atd --drain b"),
      "Node b starts no more jobs. It has 1 job running.\n",
    );
    assertMatch(
      await out("atq --nodes"),
      /^NODE +STATE +RUNNING +SEEN +VERSION +LABELS\na +up +0 +(now|\d+ s ago) +\S+ +-\nb +draining +1 .* gpu,eu\n$/,
    );
    await a.run("atd --undrain b");
    const [, { name, state, lastSeenAt }] = JSON.parse(
      await out("atq --nodes --json"),
    );
    assertEquals([name, state, lastSeenAt.at(-1)], ["b", "up", "Z"]);

    Deno.writeTextFileSync(`${a.path}/go`, "");
    await follow.expect(/two\n/);
    assertEquals((await a.run("at --kill n")).code, 0);
    assertEquals((await wait.result()).code, 143);
    assertEquals((await follow.result()).stdout, "one\ntwo\n");
    assertEquals(await out("at --log n"), "one\ntwo\n");
    assertMatch(await out("atq --all"), /\tkilled\t143\t[^\t]+\tb\n$/);
    const attached = await a.run("at --on b --attach", {
      input: "echo hi; exit 3",
    });
    assertEquals([attached.code, attached.stdout], [3, "hi\n"]);
    for (const line of ["batch --on cpu -- true", "atd --drain cpu"]) {
      const { code, stderr } = await a.run(line);
      assertEquals(code, 1);
      assertMatch(stderr, /^\w+: Cannot .*node.*"cpu".*\n$/);
    }
  },
);

daemonTest(
  "a daemon that is alone says that it has no nodes",
  async ({ run }) => {
    for (
      const line of ["atq --nodes", "atd --drain a", "at --on a now -- true"]
    ) {
      const { code, stderr } = await run(line);
      assertEquals(code, 1);
      assertMatch(stderr, /^\w+: Cannot .*--database\n$/);
    }
    assertMatch((await run("atq --nodes --all")).stderr, /takes only --json/);
  },
);

postgresTest(
  "a daemon that cannot use its database says why in a line",
  async (server) => {
    await using place = workplace();
    const { url, urlOf, sql, password } = server;
    await sql(`CREATE ROLE guest LOGIN PASSWORD '${password}'`);
    async function refused(cause: string, ...args: string[]) {
      const { code, stderr } = await place.run(["atd", "--no-mail", ...args]);
      assertEquals(code, 1);
      assertMatch(stderr, new RegExp(`^atd: .*${cause}.*\\n(Usage:[^]*)?$`));
      assert(!stderr.includes("s3cret"), stderr);
    }
    const wrong = urlOf({ password: "s3cret" });
    await refused("password authentication", "--database", wrong);
    await refused(
      "password authentication",
      "--database",
      wrong,
      "--background",
    );
    await refused('"x" does not exist', "--database", urlOf({ database: "x" }));
    const guest = ["--database", urlOf({ user: "guest" })];
    await refused("permission denied for database", ...guest);
    await refused("one word", url);
    await refused("one word", "--database", "password=a", "s3cret");

    await using daemon = await daemonProcess(`${place.path}/b`, [
      "--database",
      url,
    ]);
    await refused("permission denied for schema", ...guest);
    await sql("UPDATE tickwire.cluster SET version = 99; NOTIFY tickwire");
    const { code, stderr } = await daemon.result();
    assertEquals(code, 1);
    assertMatch(stderr, /^.*Ready.*\n.* ERROR Cannot go on: a newer .*\n$/);
  },
);

postgresTest(
  "a daemon in the background shows no password",
  async ({ url }) => {
    await using place = workplace();
    const { stdout } = await place.run(
      `atd --no-mail --background --node a --database=${url}`,
    );
    try {
      assertEquals((await place.client.nodes())[0].name, "a");
      const ps = await run([
        "ps",
        "-ww",
        "-o",
        "args=",
        "-p",
        /\d+/.exec(stdout)![0],
      ]);
      assertMatch(ps.stdout, /--node a\n$/);
      const log = contents(`${place.stateDir}/atd.log`);
      assert(!(stdout + ps.stdout + log).includes("s3cret"));
    } finally {
      await place.run("atd --stop");
    }
  },
  { programs: ["ps"] },
);

postgresTest("the commands go by the database's clock", async ({ url }) => {
  await using place = workplace();
  const { stateDir, client } = place;
  await using _daemon = await startDaemon({ stateDir, database: url });
  const at = (offset: string, line: string) =>
    run([
      ...["faketime", "-f", offset],
      ...script("atd/cli/at.ts", "--state-dir", stateDir, ...line.split(" ")),
    ], { env: { FAKETIME_DONT_FAKE_MONOTONIC: "1" } });
  assertEquals((await at("+1h", "--attach now -- false")).code, 1);
  // That failure came before this wait, whatever the machine's clock says.
  assertEquals((await at("-1h", "--wait --all")).code, 0);
  const job = JSON.parse((await at("-1h", "--json in 10m -- true")).stdout);
  const ahead = Date.parse(job.dueAt) - Date.parse(job.submittedAt);
  assertEquals(Math.round(ahead / 60_000), 10);
  await at("+1h", "--move 2 now");
  assertEquals((await client.wait(2)).state, "done");
}, { programs: ["faketime"] });

postgresTest(
  "the SQL of docs/cluster.md works as it stands",
  async (server) => {
    const page = contents(projectPath("docs/cluster.md"));
    const [setUp, grants, order] = [...page.matchAll(/```sql\n([^`]*)```/g)]
      .map(([, text]) => text);
    await server.sql(`ALTER ROLE tickwire RENAME TO former; ${setUp}`);
    const sql = (role: string, text: string) =>
      server.sql(`\\connect jobs ${role}\n${text}`);
    await sql(
      "postgres",
      `CREATE ROLE app LOGIN;
    CREATE TABLE orders (id integer, email text); GRANT INSERT ON orders TO app`,
    );
    await using place = workplace();
    await using _daemon = await startDaemon({
      stateDir: place.stateDir,
      database: server.urlOf({ database: "jobs", password: "s3cret" }),
    });
    for (const grant of grants.trim().split("\n")) {
      await assertRejects(() => sql("app", order), Error, "permission denied");
      await sql("tickwire", grant);
    }
    const { user, retry } = await place.client.get(
      Number(await sql("app", order)),
    );
    assertEquals([user, retry], ["app", 3]);
    for (const more of ["TABLE tickwire.jobs", "SELECT tickwire.find('1')"]) {
      await assertRejects(() => sql("app", more), Error, "permission denied");
    }
  },
);
