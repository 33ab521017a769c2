// The flags that have atd do something other than be the daemon.
import {
  FlagError,
  type FlagParser,
  type GivenFlag,
} from "../../internal/flags.ts";
import { daemonWords } from "../_program.ts";
import { withoutNodeShim, workingDirectory } from "../_surroundings.ts";
import { clusterOf } from "../daemon/_cluster_options.ts";
import type { DaemonOptions } from "../daemon/options.ts";
import { statePaths } from "../state/_paths.ts";
import { startInBackground, stopDaemon } from "./_background.ts";
import { installService, removeService } from "./_systemd_service.ts";

const MODES = {
  "-f": "stay in the foreground, as it does by default",
  "--background": "go to the background, once it answers",
  "--stop": "stop the daemon of the state folder",
  "--install-service": "run as your systemd service, with these flags",
  "--remove-service": "stop and remove that service",
  "--import": "move the state folder's jobs into the database",
};

const NODE_MODES = {
  "--drain": "have a node of the cluster start no more jobs",
  "--undrain": "let it start jobs again",
};

type Mode = (
  stateDir: string | undefined,
  options: () => DaemonOptions,
) => Promise<void>;

/** A flag again, in a form that means the same from another folder. */
function wordsOf({ name, value, definition }: GivenFlag): string[] {
  if (value === undefined) return [name];
  const relative = /^(FILE|DIR)$/.test(definition.placeholder!) &&
    !value.startsWith("/");
  return [name, relative ? `${workingDirectory()}/${value}` : value];
}

/** Defines the flags. Once they are parsed, the result gives their mode, or none for the foreground. */
export function defineModeFlags(flags: FlagParser): () => Mode | undefined {
  const chosen = new Set<string>();
  let force = false;
  for (const [name, description] of Object.entries(MODES)) {
    flags.on(name, description, () => chosen.add(name));
  }
  let node: string;
  for (const [name, description] of Object.entries(NODE_MODES)) {
    flags.on(`${name} NODE`, description, (value) => {
      if (chosen.has(name)) throw new FlagError(`${name} takes one node`);
      chosen.add(name);
      node = value as string;
    });
  }
  flags.on(
    "--force",
    "replace a service that atd did not write",
    () => force = true,
  );

  return () => {
    const [mode = "-f", other] = chosen;
    if (other) throw new FlagError(`cannot do both ${mode} and ${other}`);
    if (force && mode !== "--install-service") {
      throw new FlagError("--force is only for --install-service");
    }
    if (mode === "-f") return undefined;
    if (mode === "--remove-service") return removeService;
    if (mode === "--stop") return (dir) => stopDaemon(statePaths(dir));
    if (mode === "--import") {
      return async (dir, options) =>
        await (await import("./_import.ts")).importJobs(dir, options());
    }
    if (mode in NODE_MODES) {
      return async (dir) => {
        const { drainNode } = await import("./_nodes.ts");
        await drainNode(dir, node, mode === "--drain");
      };
    }
    return async (stateDir, options) => {
      // Loaded after the check of Deno, as the rest of the daemon is.
      const { limitsOf } = await import("../daemon/_check_limits.ts");
      const { checkPort } = await import("../daemon/_port.ts");
      // A mistake in the flags is no reason to disturb a service that runs.
      const given = options();
      limitsOf(given);
      checkPort(given);
      const paths = statePaths(stateDir);
      const variables = withoutNodeShim(Deno.env.toObject());
      const cluster = clusterOf(given);
      // It may hold a password, and ps and systemctl show a command line.
      if (cluster) variables.TICKWIRE_ATD_DATABASE = cluster.database;
      const leftOut = [mode, "--force", "--state-dir", "--database"];
      const passedOn = flags.given.filter(({ name }) =>
        !leftOut.includes(name)
      );
      const command = [
        ...daemonWords(),
        // A service has other variables, which could give another folder.
        ...["--state-dir", paths.dir, ...passedOn.flatMap(wordsOf)],
      ];
      if (mode === "--background") {
        await startInBackground(command, variables, paths);
      } else await installService(command, variables, paths, { force });
    };
  };
}
