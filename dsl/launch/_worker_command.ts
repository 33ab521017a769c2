import { formatAddress } from "../../internal/address.ts";
import { hostsToBind } from "../../internal/listen.ts";
import type { NetAddress } from "../../reactor/address.ts";
import { WORKER_VARIABLE } from "./_worker_role.ts";

const PERMISSIONS = [
  "read",
  "write",
  "net",
  "env",
  "run",
  "sys",
  "ffi",
] as const;

/** How to run this program again. */
export interface WorkerCommand {
  program: string;
  args: string[];
  cwd: string | undefined;
}

// Noted as the module loads, since `process.title` overwrites the command line
// and `Deno.chdir` changes what its relative paths mean.
const commandLine = attempt(() =>
  // Only the system knows the flags that Deno itself was given, and telling takes `-A`.
  PERMISSIONS.every(granted)
    ? Deno.readTextFileSync("/proc/self/cmdline").split("\0").slice(1, -1)
    : undefined
);
const cwd = attempt(() => Deno.cwd());

/** It throws where a copy of this program could not be a worker. */
export function workerCommand(address: NetAddress | undefined): WorkerCommand {
  // Asked once, since the system adds "(deleted)" when the file is replaced.
  const program = Deno.execPath();
  if (Deno.build.standalone) return { program, args: compiledArgs(), cwd };
  if (/\$deno\$stdin\.\w+$/.test(Deno.mainModule)) {
    throw refusal("the program came from standard input, and they need a file");
  }
  return {
    program,
    args: commandLine ? ownArgs(commandLine) : guessedArgs(address),
    cwd,
  };
}

function ownArgs(args: string[]): string[] {
  const split = args.length - Deno.args.length;
  const denoArgs = args.slice(0, split);
  if (
    !denoArgs.some(Boolean) || denoArgs.includes("") ||
    Deno.args.some((arg, i) => arg !== args[split + i])
  ) {
    throw refusal(
      "the command line is overwritten; set process.title after importing Tickwire",
    );
  }
  const watch = denoArgs.find((arg) => /^--(watch|(unstable-)?hmr)/.test(arg));
  if (watch) {
    throw refusal(`Deno's ${watch} would restart each; reload with SIGHUP`);
  }
  if (isOutOfReach(denoArgs.at(-1)!)) {
    throw refusal(
      "the working folder has changed; call Deno.chdir after importing Tickwire",
    );
  }
  return args;
}

/** Whether `script` is a relative path to the program that no longer leads there. */
function isOutOfReach(script: string): boolean {
  const tail = script.replace(/^(\.\.?\/)+/, "");
  return !script.startsWith("/") &&
    decodeURIComponent(Deno.mainModule).endsWith(`/${tail}`) &&
    !attempt(() => Deno.statSync(`${cwd}/${script}`));
}

/** A compiled program has its permissions built in, and cannot be given one more. */
function compiledArgs(): string[] {
  const { state } = Deno.permissions.querySync({
    name: "env",
    variable: WORKER_VARIABLE,
  });
  if (state === "granted") return Deno.args;
  throw refusal(`compile the program with --allow-env=${WORKER_VARIABLE}`);
}

/** Deno tells which permissions are whole, and not the list of one that is partial. */
function guessedArgs(address: NetAddress | undefined): string[] {
  const flags = PERMISSIONS.filter(granted).map((name) => `--allow-${name}`);
  if (address && !granted("net")) {
    const { hostname, port } = address;
    const ends = hostsToBind(hostname, port).map((hostname) =>
      formatAddress({ hostname, port })
    );
    flags.push(`--allow-net=${ends.join(",")}`);
  }
  if (!granted("env")) flags.push(`--allow-env=${WORKER_VARIABLE}`);
  return ["run", "--no-prompt", ...flags, Deno.mainModule, ...Deno.args];
}

export function refusal(reason: string): Error {
  return new Error(`Cannot run workers: ${reason}`);
}

function granted(name: typeof PERMISSIONS[number]): boolean {
  const { state, partial } = Deno.permissions.querySync({ name });
  return state === "granted" && !partial;
}

function attempt<T>(get: () => T): T | undefined {
  try {
    return get();
  } catch {
    return undefined;
  }
}
