// A daemon in a process of its own, on a folder that is removed afterwards.
import { fileURLToPath } from "node:url";
import { AtClient } from "../../atd/mod.ts";
import type { NewJob } from "../../atd/store/_job_store.ts";

export function projectFile(path: string): string {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}

/** The arguments with which Deno runs one of the five commands. */
export function commandArgs(name: string): string[] {
  const config = projectFile("deno.json");
  return ["run", "-A", "--config", config, projectFile(`atd/cli/${name}.ts`)];
}

export interface Subject extends AsyncDisposable {
  readonly stateDir: string;
  readonly pid: number;
  readonly client: AtClient;
  /** Milliseconds from the spawn to the first answer. */
  readonly readyAfter: number;
}

/** Starts a daemon, after `prepare` has had the folder. */
export async function startSubject(
  prepare?: (stateDir: string) => Promise<unknown>,
  flags: string[] = [],
): Promise<Subject> {
  await using stack = new AsyncDisposableStack();
  const stateDir = await Deno.makeTempDir({ prefix: "tickwire" });
  stack.defer(() => Deno.remove(stateDir, { recursive: true }));
  await prepare?.(stateDir);

  const began = performance.now();
  const child = stack.use(
    new Deno.Command(Deno.execPath(), {
      args: [
        ...commandArgs("atd"),
        "--no-mail",
        "--state-dir",
        stateDir,
        ...flags,
      ],
      env: { TICKWIRE_ATD_DATABASE: "" },
      stderr: "null",
    }).spawn(),
  );
  const client = stack.use(new AtClient({ stateDir }));
  // A removal is answered by the scheduler, and not by the socket alone.
  const ask = () => client.remove(2 ** 40).catch(({ code }) => code);
  while (await ask() !== "not-found") {
    if (performance.now() - began > 30_000) {
      throw new Error("Cannot run the benchmark: the daemon does not start");
    }
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
  const readyAfter = performance.now() - began;
  const owned = stack.move();
  return {
    stateDir,
    pid: child.pid,
    client,
    readyAfter,
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}

/** Thirty variables of 2 KB in all, as a login shell has. */
export const ENV: Record<string, string> = {
  PATH: "/usr/bin:/bin",
  ...Object.fromEntries(
    Array.from({ length: 29 }, (_, i) => [`VARIABLE_${i}`, "x".repeat(56)]),
  ),
};

/** Before a command, gives it those variables and no others. */
export const ENV_PREFIX: string[] = [
  ...["env", "-i"],
  ...Object.entries(ENV).map((pair) => pair.join("=")),
];

/** A time far ahead, in no order, so that the index gets no easy ride. */
export function farAhead(serial: number): number {
  return Date.parse("2090-01-01") + (Math.imul(serial, 0x9e3779b1) >>> 0);
}

/** A job for a store, with no daemon to fill in the rest. */
export function newJob(serial: number, due: number): NewJob {
  return {
    script: new TextEncoder().encode(`echo job number ${serial}\n`),
    ...{
      due,
      queue: "a",
      user: "bench",
      origin: "control",
      cwd: "/",
      env: ENV,
    },
    ...{ umask: 0o22, timeout: null, mail: "never", mailTo: null },
  };
}

/** A row of the table: what was measured, the figure, and its yardstick. */
export type Row = [measure: string, result: string, beside: string];
