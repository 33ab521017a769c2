// PostgreSQL servers for tests and benchmarks, each in a folder of its own.
import { run, start } from "./_process.ts";
import { freePort, permitted, realTest } from "./_support.ts";

/** Its URL has to escape it. */
const PASSWORD = "s3cret/of:the@queue";
const NOBODY = 65534;

/** The folder of the server's programs: on the PATH, or else Debian's newest. */
function findPrograms() {
  const debian = [];
  try {
    for (const { name } of Deno.readDirSync("/usr/lib/postgresql")) {
      debian.push(name);
    }
  } catch { /* It is not Debian, or has none. */ }
  return [
    ...Deno.env.get("PATH")?.split(":") ?? [],
    ...debian.sort((a, b) => +b - +a).map((v) =>
      `/usr/lib/postgresql/${v}/bin`
    ),
  ].find((dir) => {
    try {
      return ["initdb", "postgres", "psql"].every((name) =>
        Deno.statSync(`${dir}/${name}`)
      );
    } catch {
      return false;
    }
  });
}

const bin = permitted ? findPrograms() : undefined;

/** The path of one of PostgreSQL's programs. */
export const postgresProgram = (name: string) => `${bin}/${name}`;

/** How to run a server, which refuses root. None of our `PG*` reaches it. */
export function unprivileged() {
  const ids = Deno.uid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  return { ...ids, cwd: "/", clearEnv: true, env: { PATH: "/usr/bin:/bin" } };
}

async function must(command: string[], input = "") {
  const result = await run(command, { ...unprivileged(), input });
  if (result.code === 0) return result.stdout;
  throw new Error(`${command[0]} failed: ${result.stderr}`);
}

function folder() {
  const dir = Deno.makeTempDirSync({ prefix: "tickwire-pg" });
  if (Deno.uid() === 0) Deno.chownSync(dir, NOBODY, NOBODY);
  return dir;
}

let template: Promise<string> | undefined;

/** A copy takes a tenth of the time that initdb does. */
async function makeTemplate() {
  const dir = folder();
  addEventListener("unload", () => Deno.removeSync(dir, { recursive: true }));
  await must([
    postgresProgram("initdb"),
    ...["-D", dir, "-U", "postgres", "-E", "UTF8", "--no-locale", "--no-sync"],
    ...["--auth-local=trust", "--auth-host=scram-sha-256"],
  ]);
  await must(
    [postgresProgram("postgres"), "--single", "-F", "-D", dir, "template1"],
    `CREATE ROLE tickwire LOGIN PASSWORD '${PASSWORD}'
     ALTER DATABASE postgres RENAME TO tickwire
     ALTER DATABASE tickwire OWNER TO tickwire\n`,
  );
  return dir;
}

export interface PostgresOptions {
  /** Settings of the server, such as `{ fsync: "off" }`. */
  settings?: Record<string, string | number>;
  /** Files of the data folder by name, such as `pg_hba.conf` or `server.key`. */
  files?: Record<string, string>;
}

/**
 * Starts a server with the database `tickwire`, owned by the role `tickwire`,
 * which is no superuser. `dir` holds its data and its Unix socket, on which
 * every role is trusted.
 */
export async function startPostgres(
  { settings = {}, files = {} }: PostgresOptions = {},
) {
  if (!bin) throw new Error("Cannot start PostgreSQL: it is not installed");
  const source = await (template ??= makeTemplate());
  const dir = folder();
  const port = freePort();
  let child: ReturnType<typeof start> | undefined;

  function urlOf(
    overrides: {
      port?: number;
      database?: string;
      user?: string;
      password?: string;
    } = {},
  ) {
    const { user = "tickwire", password = PASSWORD, database = "tickwire" } =
      overrides;
    const login = [user, password].map(encodeURIComponent).join(":");
    const path = encodeURIComponent(database);
    return `postgres://${login}@127.0.0.1:${overrides.port ?? port}/${path}`;
  }

  const server = {
    url: urlOf(),
    password: PASSWORD,
    port,
    dir,
    urlOf,
    /** What it has logged since it last started. */
    log: () => child?.seen.stderr ?? "",
    /** What `psql -At` prints for the superuser, less the last line end. */
    async sql(text: string) {
      const output = await must([
        postgresProgram("psql"),
        ...["-XAtq", "-v", "ON_ERROR_STOP=1", "-h", dir, "-p", `${port}`],
        ...["-U", "postgres", "dbname=tickwire client_encoding=UTF8"],
      ], text);
      return output.replace(/\n$/, "");
    },
    /** Sends the signal that `pg_ctl stop -m` does, and waits for the end. */
    async stop(mode: "fast" | "immediate") {
      child?.kill(mode === "fast" ? "SIGINT" : "SIGQUIT");
      await child?.result();
    },
    async start() {
      const all = {
        port,
        listen_addresses: "127.0.0.1",
        unix_socket_directories: dir,
        ...settings,
      };
      child = start([
        postgresProgram("postgres"),
        ...["-D", dir],
        ...Object.entries(all).map(([name, value]) => `--${name}=${value}`),
      ], unprivileged());
      await child.expect(/ready to accept (read.only )?connections/, "stderr");
    },
    async [Symbol.asyncDispose]() {
      await server.stop("immediate");
      Deno.removeSync(dir, { recursive: true });
    },
  };
  try {
    await must(["cp", "-R", `${source}/.`, dir]);
    for (const [name, text] of Object.entries(files)) {
      await must(["sh", "-c", 'umask 77; cat >"$0"', `${dir}/${name}`], text);
    }
    await server.start();
  } catch (error) {
    await server[Symbol.asyncDispose]();
    throw error;
  }
  return server;
}

export type PostgresServer = Awaited<ReturnType<typeof startPostgres>>;

/**
 * A test with a server of its own. That never waits for the disk, which only a
 * crash of the machine would show.
 */
export function postgresTest(
  name: string,
  fn: (server: PostgresServer, t: Deno.TestContext) => Promise<void>,
  { programs, ignore, settings, files }: PostgresOptions & {
    programs?: string[];
    ignore?: boolean;
  } = {},
) {
  realTest(name, async (t) => {
    await using server = await startPostgres({
      settings: { fsync: "off", shared_buffers: "16MB", ...settings },
      files,
    });
    await fn(server, t);
  }, { programs, ignore: ignore || !bin });
}

/**
 * Starts PgBouncer in transaction mode in front of `server`. Needs
 * `programs: ["pgbouncer"]`.
 */
export async function startPgBouncer(server: PostgresServer, poolSize = 2) {
  const port = freePort();
  const base = `${server.dir}/pgbouncer-${port}`;
  Deno.writeTextFileSync(`${base}.users`, `"tickwire" "${PASSWORD}"\n`);
  Deno.writeTextFileSync(
    `${base}.ini`,
    [
      "[databases]",
      `tickwire = host=127.0.0.1 port=${server.port}`,
      "[pgbouncer]",
      "listen_addr = 127.0.0.1",
      `listen_port = ${port}`,
      "unix_socket_dir =",
      "auth_type = scram-sha-256",
      `auth_file = ${base}.users`,
      "pool_mode = transaction",
      `default_pool_size = ${poolSize}`,
      "server_login_retry = 0.1\n",
    ].join("\n"),
  );
  const child = start(["pgbouncer", `${base}.ini`], {
    ...unprivileged(),
    env: { PATH: Deno.env.get("PATH")! },
  });
  await child.expect(/process up/, "stderr").catch(async (error) => {
    await child[Symbol.asyncDispose]();
    throw error;
  });
  return {
    port,
    url: server.urlOf({ port }),
    [Symbol.asyncDispose]: child[Symbol.asyncDispose],
  };
}
