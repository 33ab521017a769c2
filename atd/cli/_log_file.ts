// The log of a daemon in the background. It is that daemon's standard output
// and error, opened for appending, so it also gets what Deno says in a crash.
import { fstatSync, ftruncateSync } from "node:fs";

/** Tells a process that it is the daemon in the background, and where it logs. */
export const LOG_VARIABLE = "TICKWIRE_ATD_INTERNAL_LOG";

const MAX_SIZE = 1024 * 1024;
/** The most that is written at once, so that no line takes the log past its size. */
const PIECE = 64 * 1024;

/**
 * Moves a full log's text to `PATH.1`. It copies, since the daemon cannot reopen
 * its output, and goes by `descriptor`, since the path may have been removed.
 */
export function rotateIfFull(path: string, descriptor: number): void {
  if (fstatSync(descriptor).size <= MAX_SIZE - PIECE) return;
  try {
    Deno.copyFileSync(path, `${path}.1`);
  } catch { /* On a full disk, the newest lines matter more. */ }
  ftruncateSync(descriptor);
}

/** Where to print, if this is the daemon in the background. Jobs do not inherit that. */
export function takeLogFile(): Pick<typeof Deno.stderr, "write"> | undefined {
  const path = Deno.env.get(LOG_VARIABLE);
  if (!path) return undefined;
  Deno.env.delete(LOG_VARIABLE);
  return {
    // In one step, since two writers share it.
    write: (data) =>
      Promise.try(() => {
        rotateIfFull(path, 2);
        return Deno.stderr.writeSync(data.subarray(0, PIECE));
      }),
  };
}
