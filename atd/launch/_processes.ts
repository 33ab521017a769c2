// What the system can tell about processes that are not our children.
import { ifExists } from "../_files.ts";

function outputOf(program: string, ...args: string[]): string {
  const { stdout } = new Deno.Command(program, { args }).outputSync();
  return new TextDecoder().decode(stdout);
}

/** A name for this boot of the machine, which no other boot has. */
export function bootId(): string {
  const id = Deno.build.os === "linux"
    ? ifExists(() => Deno.readTextFileSync("/proc/sys/kernel/random/boot_id"))
    : outputOf("/usr/sbin/sysctl", "-n", "kern.bootsessionuuid");
  return id?.trim() ?? "";
}

/** Sends a signal to a process or, negated, a group. False if we have none such. */
export function signal(pid: number, name: Deno.Signal | 0): boolean {
  // To kill(2), these mean our own group and every process.
  if (Math.abs(pid) <= 1) return false;
  try {
    Deno.kill(pid, name);
    return true;
  } catch (error) {
    const { NotFound, PermissionDenied } = Deno.errors;
    if (error instanceof NotFound || error instanceof PermissionDenied) {
      return false;
    }
    throw error;
  }
}

function commandLine(pid: number): string {
  if (Deno.build.os !== "linux") {
    return outputOf("/bin/ps", "-ww", "-o", "command=", "-p", String(pid));
  }
  return readProc(pid, "cmdline");
}

/** Whether `pid` is still the wrapper of `marker`, and not a zombie or a successor. */
export function isWrapper(pid: number, marker: string): boolean {
  // `ps` mangles what is not ASCII, so only the end of the path can be compared.
  const mark = Deno.build.os === "linux" ? marker : /[!-~]*$/.exec(marker)![0];
  return signal(pid, 0) && commandLine(pid).includes(mark);
}

export interface ProcessEntry {
  readonly pid: number;
  readonly name: string;
  readonly parent: number;
  readonly group: number;
  readonly session: number;
  /** Milliseconds since the boot. */
  readonly startedAt: number;
}

/** The unit of times in /proc, in milliseconds. */
const CLOCK_TICK = 10;

/** A file of /proc, which is empty if its process has gone or is hidden. */
export function readProc(pid: number, file: string): string {
  try {
    return Deno.readTextFileSync(`/proc/${pid}/${file}`);
  } catch (error) {
    if (signal(pid, 0)) throw error;
    return "";
  }
}

/** What Linux says of a process that is no zombie. */
export function processEntry(pid: number): ProcessEntry | undefined {
  const [, name, rest] = /\((.*)\) (.*)/s.exec(readProc(pid, "stat")) ?? [];
  if (rest === undefined) return undefined;
  // These are the fields of proc_pid_stat(5), from the third on.
  const fields = rest.split(" ");
  const [, parent, group, session] = fields.map(Number);
  // A process whose first thread has exited shows as a zombie too.
  if (fields[0] === "Z" && Number(fields[17]) <= 1) return undefined;
  const startedAt = Number(fields[19]) * CLOCK_TICK;
  return { pid, name, parent, group, session, startedAt };
}

/** Shorter than the time between two looks at one job. */
const TABLE_AGE = 20;

/** Kept so that a hundred jobs that time out together share one reading. */
let table: { entries: ProcessEntry[] | undefined; until: number } | undefined;

/** Every process that is no zombie, where there is a /proc to tell. */
export function processTable(): ProcessEntry[] | undefined {
  if (table && performance.now() < table.until) return table.entries;
  const entries = ifExists(() => Deno.statSync("/proc/self/stat")) &&
    [...Deno.readDirSync("/proc")]
      .filter(({ name }) => /^\d+$/.test(name))
      .flatMap(({ name }) => processEntry(Number(name)) ?? []);
  table = { entries, until: performance.now() + TABLE_AGE };
  return entries;
}
