import { abandon } from "../../internal/abandon.ts";
import { writePrivate } from "../_files.ts";
import type { Reserve } from "../state/_reserve.ts";
import type { FullJob } from "../store/_job_store.ts";
import type { JobFiles } from "./_job_files.ts";
import { END_SIZE, gapMark } from "./_output.ts";
import { requirePrograms, SHELL, systemProgram } from "./_programs.ts";

/** The wrapper's `$0`, by which it shows in `ps`. */
const NAME = "tickwire-job";
/** The unit of `ulimit -f`. Where it is 1024, the excess is cut off afterwards. */
const BLOCK = 512;
const NICEST = 19;
/** What the wrapper outlives: a signal to the group is meant for the job. */
const SIGNALS = "HUP INT QUIT ABRT ALRM TERM USR1 USR2 XFSZ";

/** The status of a wrapper that could not make its claim: EX_TEMPFAIL. */
export const UNCLAIMED = 75;
export const KILLED_BY_TERM = 143;

/** The wrapper's arguments, in order. */
// deno-fmt-ignore
const PARAMETERS = [
  "marker", "script", "output", "stop", "end", "lost", "reserve",
  "tee", "tail", "blocks", "umask", "niceness", "descriptors", "start",
] as const;

/** Writes `$marker` as `${1}`, since a variable would be one of the job's. */
function positional(code: string): string {
  return code.replace(
    /\$([a-z]+)/g,
    (_, name) => `\${${PARAMETERS.indexOf(name) + 1}}`,
  ).replace(/\n */g, "\n");
}

/**
 * The shell that owns a job, in a session of its own, whether the daemon lives
 * or not. It is a constant: all that varies comes as arguments, and it sets no
 * variable and searches no PATH, since the environment is the job's.
 *
 * If it is started ahead of its time, it first waits for a line on its input.
 * Should the daemon die instead, the input ends and it does nothing.
 *
 * It makes the last claim by creating the marker, which only one shell can do.
 * If the disk has no room for its files, it takes the claim back.
 * The script goes before the marker when a job is cleared away, so a shell
 * that comes late finds one of the two in its way.
 *
 * It ignores signals before it forks, since the job may send one before the
 * readers have started. The job's side catches them, which gives the job their
 * defaults. A SIGTERM that comes before that is not lost: the daemon writes the
 * stop file first.
 *
 * `tee` writes the log up to its limit or a full disk. There it complains, into
 * a file that has room for that, and goes on, so the job notices nothing.
 * `tail` holds the end in memory, and gets the reserve's room to write it. If
 * the job has been cleared away by then, only the wrapper can mark the gap.
 * Through a pipe, `>/dev/stderr` in a job cannot empty the log. The two need no
 * locale, and loading the job's would add a quarter to their start.
 */
const WRAPPER = positional(`
[ "$start" = now ] || (read go) || exit
exec </dev/null 3>&- 4>&- 5>&- 6>&- 7>&- 8>&- 9>&-
umask 077
trap '' ${SIGNALS}
set -C
{
  echo $$ && echo >|"$lost" && true >|"$end" ||
    { command -p rm -f "$marker"; false; }
} >"$marker" || exit ${UNCLAIMED}
[ -f "$script" ] || exit
{
  trap : ${SIGNALS}
  (
    [ -e "$stop" ] && exit ${KILLED_BY_TERM}
    umask "$umask"
    [ -z "$descriptors" ] || ulimit -Sn "$descriptors"
    [ "$niceness" = 0 ] && exec ${SHELL} "$script"
    command -p nice -n "$niceness" ${SHELL} "$script"
  ) 2>&1
  echo $? >>"$marker"
} | {
  ulimit -Sf "$blocks"
  LC_ALL=C "$tee" -a "$output" 2>>"$lost" && exit
  ulimit -Sf "$(ulimit -Hf)"
  [ -f "$script" ] || { printf '${gapMark("background")}' >>"$output"; exit; }
  echo >>"$lost"
  command -p rm -f "$reserve"
} | LC_ALL=C "$tail" -c${END_SIZE} >>"$end" || true >|"$end"`);

export interface WrapperOptions {
  /** The size at which the log stops growing. */
  readonly limit: number;
  readonly reserve: Reserve;
  /** The job's soft limit on open files, if it is not to be the daemon's. */
  readonly descriptorLimit?: number;
  /** Whether it waits for a line on its input. */
  readonly ahead?: boolean;
  /** Whether the script was put in place for an earlier wrapper. */
  readonly scriptOnDisk?: boolean;
}

/** As in at(1): twice the distance of the queue's letter from `a`. */
function nicenessOf(queue: string): number {
  return Math.min(2 * (parseInt(queue, 36) - 10), NICEST);
}

/**
 * Starts a command in a session of its own, which outlives this process.
 *
 * For `detached`, Deno forks, which copies the page tables of the whole daemon.
 * Running `setsid` takes about half of that time, where the system has it.
 */
function spawnSession(
  command: string[],
  options: Deno.CommandOptions,
): Deno.ChildProcess {
  const setsid = systemProgram("setsid");
  const [program, ...args] = setsid ? [setsid, ...command] : command;
  const child = new Deno.Command(program, {
    ...options,
    args,
    detached: !setsid,
  }).spawn();
  // Otherwise Deno kills the child if an uncaught error ends this process.
  abandon(child);
  return child;
}

/** Puts a job's script in place, and starts a wrapper for it. */
export function spawnWrapper(
  { job, definition }: FullJob,
  files: JobFiles,
  { limit, reserve, descriptorLimit, ahead = false, scriptOnDisk }:
    WrapperOptions,
): Deno.ChildProcess {
  const [tee, tail] = requirePrograms();
  if (!scriptOnDisk) writePrivate(files.script, definition.script);
  // One block over the limit shows that there was more.
  const blocks = Math.floor(limit / BLOCK) + 1;
  const values = {
    ...{ ...files, tee, tail },
    reserve: reserve.path,
    blocks: blocks < Infinity ? blocks : "unlimited",
    umask: definition.umask.toString(8).padStart(4, "0"),
    niceness: nicenessOf(job.queue),
    descriptors: descriptorLimit ?? "",
    start: ahead ? "ahead" : "now",
  };
  const args = PARAMETERS.map((name) => `${values[name]}`);
  return spawnSession([SHELL, "-c", WRAPPER, NAME, ...args], {
    cwd: definition.cwd,
    clearEnv: true,
    env: definition.env,
    stdin: ahead ? "piped" : "null",
    stdout: "null",
    stderr: "null",
  });
}
