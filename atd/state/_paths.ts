import { shown } from "../_text.ts";

/** Where everything in a state folder is. */
export interface StatePaths {
  readonly dir: string;
  /** Held by the daemon, whose pid it contains. */
  readonly lock: string;
  /** What a daemon in the background prints. */
  readonly log: string;
  readonly database: string;
  readonly socket: string;
  /** The socket to which the port of the page is relayed. */
  readonly web: string;
  /** The secret of the two-line protocol, and the address that it is for. */
  readonly token: string;
  readonly host: string;
  readonly port: string;
  /** The scripts and markers of running jobs. */
  readonly run: string;
  readonly output: string;
}

/** The user's home by the password database, which is loaded only for this. */
function registeredHome(): string | undefined {
  try {
    return process.getBuiltinModule("node:os").userInfo().homedir;
  } catch {
    // A container's user often has no entry.
    return undefined;
  }
}

export function homeDir(): string | undefined {
  return Deno.env.get("HOME") || registeredHome();
}

/** The folder that the environment or the user's home gives, if either does. */
export function namedDir(): string | undefined {
  const named = Deno.env.get("TICKWIRE_ATD_DIR");
  if (named) return named;
  // The XDG specification says to ignore a relative path.
  const xdg = Deno.env.get("XDG_STATE_HOME");
  if (xdg?.startsWith("/")) return `${xdg}/tickwire`;
  const home = homeDir();
  return home ? `${home}/.local/state/tickwire` : undefined;
}

function defaultDir(): string {
  const dir = namedDir();
  if (dir !== undefined) return dir;
  throw new Error(
    "Cannot find the state folder: expected --state-dir, or one of TICKWIRE_ATD_DIR, XDG_STATE_HOME and HOME to be set, since the password database gives this user no home",
  );
}

/** The paths within `stateDir`, or within the default folder. */
export function statePaths(stateDir: string = defaultDir()): StatePaths {
  if (typeof stateDir !== "string" || stateDir === "") {
    throw new TypeError(
      `Cannot find the state folder: expected a path, received ${
        shown(stateDir)
      }`,
    );
  }
  const dir = stateDir.startsWith("/") ? stateDir : `${Deno.cwd()}/${stateDir}`;
  return {
    dir,
    lock: `${dir}/atd.lock`,
    log: `${dir}/atd.log`,
    database: `${dir}/jobs.db`,
    socket: `${dir}/atd.sock`,
    web: `${dir}/web.sock`,
    token: `${dir}/token`,
    host: `${dir}/host`,
    port: `${dir}/port`,
    run: `${dir}/run`,
    output: `${dir}/output`,
  };
}
