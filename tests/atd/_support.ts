// What the tests of the daemon share.
import { type BackendOptions, openBackend } from "../../atd/daemon/_backend.ts";
import { limitsOf } from "../../atd/daemon/_check_limits.ts";
import type { Launcher } from "../../atd/launch/_launcher.ts";
import type { DaemonLimits } from "../../atd/daemon/limits.ts";
import type { Job } from "../../atd/job.ts";
import { JobService } from "../../atd/schedule/_job_service.ts";
import { Scheduler } from "../../atd/schedule/_scheduler.ts";
import { openStateFolder } from "../../atd/state/_folder.ts";
import { IN_MEMORY, openDatabase } from "../../atd/store/_database.ts";
import { SqliteStore } from "../../atd/store/_sqlite.ts";
import type {
  Changes,
  Ending,
  Exit,
  FullJob,
  NewJob,
  Store,
  StoreOptions,
  Verdict,
} from "../../atd/store/_job_store.ts";
import { ManualClock, systemClock } from "../../signal/mod.ts";
import { bytes, type seeded, text } from "../_support.ts";

export const START = Date.parse("2030-01-01T00:00Z");

export function newJob(
  script: string | Uint8Array = "true",
  rest = {},
): NewJob {
  return {
    script: typeof script === "string" ? bytes(script) : script,
    due: 0,
    queue: "a",
    user: "someone",
    origin: "control",
    cwd: "/",
    env: { PATH: "/usr/bin:/bin" },
    umask: 0o22,
    timeout: null,
    mail: "never",
    mailTo: null,
    ...rest,
  };
}

/** A tick's changes. A bare id in `claim` is that of a job which is due at 0. */
export function changes(
  { add = [], remove = [], claim = [], requests = [], ...rest }:
    & Partial<Omit<Changes, "claim">>
    & { add?: NewJob[]; remove?: number[]; claim?: (number | Verdict)[] },
): Changes {
  return {
    ...{
      now: START,
      end: [],
      orphaned: [],
      skip: [],
      paid: [],
      look: false,
      ...rest,
    },
    requests: [
      ...add.map((job) => ({ type: "add" as const, job })),
      ...remove.map((ref) => ({ type: "remove" as const, ref })),
      ...requests,
    ],
    claim: claim.map((id) => typeof id === "number" ? { id, due: 0 } : id),
  };
}

/** Adds jobs to a store. */
export async function added(store: Store, ...add: NewJob[]) {
  const { outcomes } = await store.commit(changes({ add }));
  return outcomes.map((outcome) => (outcome as { job: Job }).job);
}

export function exit(id: number, rest: Partial<Ending> = {}): Ending {
  return {
    id,
    attempt: 1,
    queue: "a",
    state: "done",
    exitCode: 0,
    endedAt: START,
    outputSize: 0,
    outputTruncated: false,
    ...rest,
  };
}

export const STORE_OPTIONS = {
  boot: "boot",
  maxPending: Infinity,
  hooked: false,
};

export function memoryStore(options: Partial<StoreOptions> = {}) {
  const db = openDatabase(IN_MEMORY);
  return new SqliteStore(db, { ...STORE_OPTIONS, ...options });
}

/** A launcher whose jobs run until the test ends them. */
export class FakeLauncher implements Launcher {
  now = () => START;
  launched: FullJob[] = [];
  output = new Map<number, Uint8Array>();
  running = new Map<number, (exit: Exit) => void>();

  get ids() {
    return this.launched.map(({ job }) => job.id);
  }
  prepare() {}
  launch(job: FullJob, onExit: (exit: Exit) => void) {
    this.launched.push(job);
    this.running.set(job.job.id, onExit);
  }
  end(id: number, rest?: Partial<Exit>) {
    this.running.get(id)?.(exit(id, { endedAt: this.now(), ...rest }));
    this.running.delete(id);
  }
  kill(id: number) {
    this.end(id, { state: "killed", exitCode: 143 });
  }
  settle() {}
  readOutput({ id }: { id: number }, offset: number) {
    return Promise.resolve((this.output.get(id) ?? bytes("")).slice(offset));
  }
  outputSoFar({ id }: { id: number }) {
    return Promise.resolve(this.output.get(id)?.length ?? 0);
  }
  discardOutput(id: number) {
    this.output.delete(id);
  }
  [Symbol.dispose]() {}
}

/** The real graph and store, on a manual clock, with no file and no process. */
export async function simulated(
  limits: DaemonLimits = {},
  store = memoryStore(limitsOf(limits)),
  hook?: (id: number) => Promise<boolean>,
) {
  const clock = new ManualClock(START);
  const launcher = new FakeLauncher();
  launcher.now = () => clock.now();
  const machine = { load: 0, ticks: 0 };
  const troubles: string[] = [];
  const scheduler = new Scheduler({
    ...limitsOf(limits),
    store,
    launcher,
    clock,
    load: () => (machine.ticks++, machine.load),
    hook,
    onEvent() {},
    onTrouble: (message) => troubles.push(message),
  });
  await scheduler.start();
  return {
    clock,
    launcher,
    machine,
    troubles,
    store,
    scheduler,
    jobs: new JobService(scheduler, store, launcher),
    /** Moves the clock, and waits until the graph has nothing left to do. */
    async advance(duration = 0) {
      const settle = async () => {
        for (let quiet = 0; quiet < 3;) {
          const before = machine.ticks;
          await clock.advance(0);
          quiet = machine.ticks === before ? quiet + 1 : 0;
        }
      };
      await settle();
      await clock.advance(duration);
      await settle();
    },
    [Symbol.asyncDispose]: () => scheduler.stop(),
  };
}

/** A daemon with real files and processes, but no sockets. */
export async function backend(
  stateDir: string,
  limits: DaemonLimits = {},
  options: Partial<BackendOptions> = {},
) {
  await using stack = new AsyncDisposableStack();
  const paths = stack.use(await openStateFolder(stateDir));
  const troubles: string[] = [];
  const pids = new Map<number, number>();
  const { jobs, scheduler } = stack.use(
    await openBackend(paths, {
      limits: limitsOf(limits),
      clock: systemClock,
      onSpawn: ({ job }, pid) => pids.set(job.id, pid),
      onEnd() {},
      onTrouble: (message) => troubles.push(message),
      ...options,
    }),
  );
  await scheduler.start();
  const owned = stack.move();
  const raw = async (id: number) =>
    await new Blob(await Array.fromAsync(jobs.output(id)) as BlobPart[])
      .bytes();
  return {
    jobs,
    paths,
    troubles,
    pids,
    raw,
    /** Runs a script to its end. */
    async run(script: string | Uint8Array, rest = {}) {
      const { id } = await jobs.submit(newJob(script, rest));
      return { ...await jobs.wait(id), output: text(await raw(id)) };
    },
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}

/** A stand-in for sendmail in `dir`, which appends its call to `dir/mail`. */
export function mockSendmail(dir: string) {
  const path = `${dir}/sendmail`;
  Deno.writeTextFileSync(
    path,
    `#!/bin/sh\n{ echo "args: $*"; cat; echo "."; } >>"\${0%/*}/mail"\n`,
    { mode: 0o755 },
  );
  return path;
}

/** The text of a file, which is empty while there is none. */
export function contents(path: string) {
  try {
    return Deno.readTextFileSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return "";
    throw error;
  }
}

/** Whether a process exists and is no zombie. */
export function alive(pid: number) {
  const args = ["-o", "stat=", "-p", String(pid)];
  return /^\s*[^Z\s]/.test(
    text(new Deno.Command("ps", { args }).outputSync().stdout),
  );
}

/** Shell code that waits until the test creates `path`, or removes its folder. */
export function gate(path: string) {
  const dir = path.replace(/\/[^/]*$/, "");
  return `until [ -e '${path}' ] || [ ! -d '${dir}' ]; do sleep 0.02; done`;
}

// deno-fmt-ignore
const SPLINTERS = [
  "\n", "\r", "\0", " ", '"', "\\", "{", "}", "[", ",", ":", "-", "/", "9", "e99",
  "null", "99999999999999999999", "\\ud800", "\x1b[2J", "\u2028", "\ufeff", "#token ",
];

/** A sample after a few random edits, or now and then after none. */
export function mutate(sample: string, random: ReturnType<typeof seeded>) {
  const data = [...bytes(sample)];
  for (let edits = random.int(4); edits > 0; edits--) {
    const insertion = random.pick([
      [],
      [random.int(256)],
      [...bytes(random.pick(SPLINTERS))],
    ]);
    data.splice(random.int(data.length + 1), random.int(3), ...insertion);
  }
  return Uint8Array.from(data);
}
