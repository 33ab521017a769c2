// The flags that have atd start or stop a daemon, instead of being one.
import {
  FlagError,
  type FlagParser,
  type GivenFlag,
} from "../../internal/flags.ts";
import { daemonWords } from "../_program.ts";
import { workingDirectory } from "../_surroundings.ts";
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
    return async (stateDir, options) => {
      // Loaded after the check of Deno, as the rest of the daemon is.
      const { limitsOf } = await import("../daemon/_check_limits.ts");
      const { checkPort } = await import("../daemon/_port.ts");
      // A mistake in the flags is no reason to disturb a service that runs.
      limitsOf(options());
      checkPort(options());
      const paths = statePaths(stateDir);
      const passedOn = flags.given
        .filter(({ name }) => ![mode, "--force", "--state-dir"].includes(name));
      const command = [
        ...daemonWords(),
        // A service has other variables, which could give another folder.
        ...["--state-dir", paths.dir, ...passedOn.flatMap(wordsOf)],
      ];
      if (mode === "--background") await startInBackground(command, paths);
      else await installService(command, paths, { force });
    };
  };
}
