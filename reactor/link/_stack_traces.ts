/** Well below any limit on descriptors, and more than a short program opens. */
export const MANY_CONNECTIONS = 32;

let secured = false;

/**
 * Makes stack traces safe to read when the descriptors have run out. Deno then
 * cannot open its cache, and parses the module again for its source map. The
 * first `if` that a thread parses opens /proc/self/maps, and a failure there
 * aborts the process. So one is parsed while that still works. It takes 30 ms.
 */
export function secureStackTraces(): void {
  if (secured || Deno.build.os !== "linux") return;
  secured = true;
  try {
    process.getBuiltinModule("node:module").stripTypeScriptTypes("if (0);");
  } catch { /* Where this is missing, so is the parser. */ }
}
