/** Lets this program exit while `child` still runs. */
export function abandon(child: Deno.ChildProcess): void {
  try {
    child.unref();
  } catch { /* It has just ended, and its status has yet to say so. */ }
}
