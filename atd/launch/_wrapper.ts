import { writePrivate } from "../_files.ts";
import type { FullJob } from "../store/_store.ts";
import type { JobFiles } from "./_job_files.ts";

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

/**
 * The shell that owns a job, in a session of its own, whether the daemon lives
 * or not. It is a constant: all that varies comes as arguments, and it sets no
 * variable and searches no PATH, since the environment is the job's.
 *
 * If it is started ahead of its time, it first waits for a line on its input.
 * Should the daemon die instead, the input ends and it does nothing.
 *
 * It makes the last claim by creating the marker, which only one shell can do.
 * If the disk has no room for its pid, it takes the claim back.
 * The script goes before the marker when a job is cleared away, so a shell
 * that comes late finds one of the two in its way.
 *
 * It ignores signals before it forks, since the job may send one before the
 * `cat`s have started. The job's side catches them, which gives the job their
 * defaults. A SIGTERM that comes before that is not lost: the daemon writes the
 * stop file first.
 *
 * The first `cat` ends at the size limit, and the second keeps the job from
 * noticing. Through a pipe, `>/dev/stderr` in a job cannot empty the file.
 */
const WRAPPER = `
[ "$7" = now ] || (read go) || exit
exec </dev/null 3>&- 4>&- 5>&- 6>&- 7>&- 8>&- 9>&-
umask 077
trap '' ${SIGNALS}
set -C
{ echo $$ || { command -p rm -f "$1"; false; }; } >"$1" || exit ${UNCLAIMED}
[ -f "$2" ] || exit
{
  trap : ${SIGNALS}
  (
    [ -e "$8" ] && exit ${KILLED_BY_TERM}
    umask "$5"
    [ "$6" = 0 ] && exec /bin/sh "$2"
    command -p nice -n "$6" /bin/sh "$2"
  ) 2>&1
  echo $? >>"$1"
} | {
  (ulimit -f "$4"; command -p cat >>"$3")
  command -p cat
}`.replace(/\n */g, "\n");

/** As in at(1): twice the distance of the queue's letter from `a`. */
function nicenessOf(queue: string): number {
  return Math.min(2 * (parseInt(queue, 36) - 10), NICEST);
}

/** Puts a job's script in place, and starts a wrapper for it. */
export function spawnWrapper(
  { job, definition }: FullJob,
  files: JobFiles,
  { maxOutputSize, ahead = false }: { maxOutputSize: number; ahead?: boolean },
): Deno.ChildProcess {
  writePrivate(files.script, definition.script);
  // One block over the limit shows that there was more.
  const blocks = Math.floor(maxOutputSize / BLOCK) + 1;
  return new Deno.Command("/bin/sh", {
    args: [
      ...["-c", WRAPPER, NAME, files.marker, files.script, files.output],
      blocks < Infinity ? String(blocks) : "unlimited",
      definition.umask.toString(8).padStart(4, "0"),
      String(nicenessOf(job.queue)),
      ahead ? "ahead" : "now",
      files.stop,
    ],
    cwd: definition.cwd,
    clearEnv: true,
    env: definition.env,
    detached: true,
    stdin: ahead ? "piped" : "null",
    stdout: "null",
    stderr: "null",
  }).spawn();
}
