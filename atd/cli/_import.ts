// `atd --import`.
import { FlagError } from "../../internal/flags.ts";
import { printable } from "../../internal/log.ts";
import { importFolder } from "../cluster/_import_folder.ts";
import { clusterOf } from "../daemon/_cluster_options.ts";
import type { DaemonOptions } from "../daemon/options.ts";
import { daemonPid, openStateFolder } from "../state/_folder.ts";
import { statePaths } from "../state/_paths.ts";
import { print } from "./_io.ts";
import { counted } from "./_phrases.ts";

export async function importJobs(
  stateDir: string | undefined,
  options: DaemonOptions,
): Promise<void> {
  const cluster = clusterOf(options);
  if (!cluster) throw new FlagError("--import needs --database");
  const paths = statePaths(stateDir);
  const pid = daemonPid(paths);
  if (pid !== undefined) {
    throw new Error(
      `Cannot move the jobs: a daemon, pid ${pid}, has ${paths.dir}; --stop stops it`,
    );
  }
  using folder = await openStateFolder(stateDir);
  const { jobs, shift, description, dir } = await importFolder(folder, cluster);
  const ids = shift
    ? `Each id is now higher by ${shift}`
    : "The ids are the same";
  print(`Moved ${counted(jobs, "job")} to ${description}. ${ids}.`);
  print(`The old store is in ${printable(dir)}, which you can remove.`);
}
