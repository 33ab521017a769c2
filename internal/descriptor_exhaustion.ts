/** For a program with no server: well below any limit on descriptors, and more than a short one opens. */
export const MANY_CONNECTIONS = 32;

let prepared = false;

/**
 * Deno sets two things up late, and aborts the process if the descriptors have
 * run out by then. This makes it do so while there are some. It takes 30 ms.
 */
export function prepareForExhaustion(): void {
  if (prepared || Deno.build.os !== "linux") return;
  prepared = true;
  try {
    // The thread for signals, which it starts by itself after half a second.
    const ignore = (): void => {};
    Deno.addSignalListener("SIGWINCH", ignore);
    Deno.removeSignalListener("SIGWINCH", ignore);
    // Its parser, which a stack trace needs when the cache cannot be opened.
    // The first `if` that a thread parses opens /proc/self/maps.
    process.getBuiltinModule("node:module").stripTypeScriptTypes("if (0);");
  } catch { /* What is missing here cannot fail later. */ }
}
