// What a process passes on to the jobs that it submits.

/** What at(1) leaves out: it describes a terminal or a shell, and not the job. */
const DROPPED =
  /^(TERM|DISPLAY|_|SHELLOPTS|BASHOPTS|BASH_VERSINFO|EUID|UID|GROUPS|PPID)$/;

/** Deno adds to its own PATH and skips what is not UTF-8. Linux has the original. */
function original(): [name: string, value: string | undefined][] {
  let block: Uint8Array;
  try {
    block = Deno.readFileSync("/proc/self/environ");
  } catch {
    return Object.entries(Deno.env.toObject());
  }
  const strict = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  const entries: [string, string | undefined][] = [];
  for (let start = 0, end; (end = block.indexOf(0, start)) >= 0;) {
    const entry = block.subarray(start, end);
    start = end + 1;
    const sign = entry.indexOf("=".charCodeAt(0));
    if (sign < 0) continue;
    const name = new TextDecoder().decode(entry.subarray(0, sign));
    try {
      entries.push([name, strict.decode(entry.subarray(sign + 1))]);
    } catch {
      entries.push([name, undefined]);
    }
  }
  return entries;
}

function passedOn([name]: [string, unknown]): boolean {
  return /^[A-Za-z_]\w*$/.test(name) && !DROPPED.test(name);
}

/** Takes out the stand-in for `node` that Deno adds where there is none. */
export function withoutNodeShim(
  variables: Record<string, string>,
): Record<string, string> {
  const { DENO_NODE_SHIM_ACTIVE: active, ...env } = variables;
  if (active === undefined || env.PATH === undefined) return env;
  const folders = env.PATH.split(":")
    .filter((folder) => !folder.endsWith("/node_compat_bin"));
  if (folders.length > 0) env.PATH = folders.join(":");
  else delete env.PATH;
  return env;
}

/** The variables of this process, as they are now, that a job inherits. */
export function currentVariables(): Record<string, string> {
  // Deno lists them in another order each time, and a store keeps equal sets once.
  const entries = Object.entries(Deno.env.toObject()).filter(passedOn)
    .sort(([a], [b]) => a < b ? -1 : 1);
  return withoutNodeShim(Object.fromEntries(entries));
}

/** Those with which it was started, and the names of any that are not UTF-8. */
export function originalVariables(): {
  env: Record<string, string>;
  undecodable: string[];
} {
  const entries = original().filter(passedOn);
  return {
    env: withoutNodeShim(Object.fromEntries(
      entries.filter((entry): entry is [string, string] =>
        entry[1] !== undefined
      ),
    )),
    undecodable: entries.filter(([, value]) => value === undefined)
      .map(([name]) => name),
  };
}

/** The working directory, which a job must be able to get back to by name. */
export function workingDirectory(): string {
  try {
    return Deno.cwd();
  } catch (cause) {
    throw new Error(
      "Cannot pass on the working directory: it is gone, or its name is not UTF-8",
      { cause },
    );
  }
}
