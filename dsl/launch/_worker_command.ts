import { formatAddress } from "../../internal/address.ts";
import { hostsToBind } from "../../internal/listen.ts";
import type { NetAddress } from "../../reactor/address.ts";

const PERMISSIONS = [
  "read",
  "write",
  "net",
  "env",
  "run",
  "sys",
  "ffi",
] as const;

/** The variable that tells a process that it is a worker, and on which port. */
export const WORKER_PORT = "TICKWIRE_WORKER_PORT";

/** The arguments for Deno that run this program again, able to share a port. */
export function workerArgs(address: NetAddress): string[] {
  const args = ownArgs() ?? guessedArgs(address);
  // A flag before the subcommand is refused, and `run` may be left out.
  const subcommand = args.findIndex((arg) => !arg.startsWith("-"));
  return args.toSpliced(
    args[subcommand] === "run" ? subcommand + 1 : 0,
    0,
    "--unstable-net",
  );
}

/** Only the system knows the flags that Deno itself was given, and telling takes `-A`. */
function ownArgs(): string[] | undefined {
  if (!PERMISSIONS.every(granted)) return undefined;
  try {
    return Deno.readTextFileSync("/proc/self/cmdline").split("\0").slice(1, -1);
  } catch {
    return undefined;
  }
}

/** Deno tells which permissions are whole, and not the list of one that is partial. */
function guessedArgs({ hostname, port }: NetAddress): string[] {
  const flags = PERMISSIONS.filter(granted).map((name) => `--allow-${name}`);
  if (!granted("net")) {
    const ends = hostsToBind(hostname, port).map((hostname) =>
      formatAddress({ hostname, port })
    );
    flags.push(`--allow-net=${ends.join(",")}`);
  }
  if (!granted("env")) flags.push(`--allow-env=${WORKER_PORT}`);
  return ["run", "--no-prompt", ...flags, Deno.mainModule, ...Deno.args];
}

function granted(name: typeof PERMISSIONS[number]): boolean {
  const { state, partial } = Deno.permissions.querySync({ name });
  return state === "granted" && !partial;
}
