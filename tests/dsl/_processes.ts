// What the tests of workers, reloads and socket activation share.
import { script, type start } from "../_process.ts";
import { tempDir, until } from "../_support.ts";
import { ask, dial } from "./_support.ts";

type Child = ReturnType<typeof start>;

export const linux = { ignore: Deno.build.os !== "linux" };

/** The ids of the first `count` workers to listen. */
export async function workers(server: Child, count: number) {
  const pids = () => server.seen.stderr.match(/(?<=\(worker )\d+(?=\))/g) ?? [];
  await until(() => pids().length >= count);
  return pids().slice(0, count).map(Number);
}

/** Waits until `pattern` has been logged `count` times. */
export function logged(server: Child, pattern: RegExp, count = 1) {
  return until(
    () => server.seen.stderr.split(pattern).length > count,
    `${count} of ${pattern}`,
  );
}

/** Waits until a process has exited. */
export function gone(pid: number) {
  return until(() => Deno.stat(`/proc/${pid}`).then(() => false, () => true));
}

/** A program on disk, whose code a test can replace. */
export function deployment(options: Version = {}) {
  const dir = tempDir();
  const file = `${dir.path}/app.ts`;
  const write = ({ version = "1", first = "", run = "{}" }: Version) => {
    Deno.writeTextFileSync(
      `${file}.new`,
      `import { App } from "@tickwire/tickwire/dsl";
      const app = new App();
      ${first}
      app.handle("VERSION", () => "${version}");
      app.handle("PID", () => String(Deno.pid));
      await app.run(${run});`,
    );
    Deno.renameSync(`${file}.new`, file);
  };
  write(options);
  return { ...dir, file, write, command: script(file) };
}

interface Version {
  version?: string;
  /** Code to run before the app starts. */
  first?: string;
  /** The options of `run`, as code. */
  run?: string;
}

/** Asks for the version without a break, each time on a new connection, and on `lasting` ones. */
export async function load(port: number, lasting = 0) {
  const answers = new Map<string, number>();
  let going = true;
  const repeat = async (request: () => Promise<string | undefined>) => {
    while (going) {
      const answer = String(await request().catch((error) => error));
      answers.set(answer, (answers.get(answer) ?? 0) + 1);
      if (!/^\d+$/.test(answer)) return;
    }
  };
  const clients = await Promise.all(
    Array.from({ length: lasting }, () => dial(port)),
  );
  const done = Promise.all([
    ...Array.from({ length: 8 }, () => repeat(() => ask(port, "VERSION"))),
    ...clients.map(async (client) => {
      using _ = client;
      await repeat(() => client.request("VERSION"));
    }),
  ]);
  const end = async () => {
    going = false;
    await done;
    return [...answers.keys()].sort();
  };
  return {
    /** Waits for 50 more answers with this version. */
    sees(version: string) {
      const count = () => answers.get(version) ?? 0;
      const before = count();
      return until(() => count() >= before + 50);
    },
    /** Returns every answer or failure that there was, once each. */
    end,
    [Symbol.asyncDispose]: async () => void await end(),
  };
}
