// atd --background and atd --stop.
import { closeSync, openSync } from "node:fs";
import { ifExists, sizeOf } from "../_files.ts";
import { SHELL } from "../launch/_programs.ts";
import { daemonPid, openStateFolder } from "../state/_folder.ts";
import type { StatePaths } from "../state/_paths.ts";
import { Failure } from "./_command.ts";
import { print } from "./_io.ts";
import { LOG_VARIABLE, rotateIfFull } from "./_log_file.ts";
import { answers, poll } from "./_await_daemon.ts";

/** A caller may be waiting for the end of a pipe that it gave us as one of 3 to 9. */
const REDIRECT =
  `exec "$@" >>"$${LOG_VARIABLE}" 2>&1 3>&- 4>&- 5>&- 6>&- 7>&- 8>&- 9>&-`;

/** Makes the log, and returns where the next daemon's lines begin in it. */
async function prepareLog({ dir }: StatePaths): Promise<number> {
  // This refuses what the daemon would, before anything is written there.
  using folder = await openStateFolder(dir);
  const descriptor = openSync(folder.log, "a", 0o600);
  try {
    rotateIfFull(folder.log, descriptor);
  } finally {
    closeSync(descriptor);
  }
  return sizeOf(folder.log);
}

function linesFrom(path: string, offset: number): string[] {
  const bytes = ifExists(() => Deno.readFileSync(path)) ?? new Uint8Array();
  const rotated = bytes.length < offset;
  return new TextDecoder().decode(bytes.subarray(rotated ? 0 : offset))
    .split("\n").filter(Boolean);
}

/** Runs `command` in a session of its own, and returns once it answers as the daemon. */
export async function startInBackground(
  command: readonly string[],
  variables: Record<string, string>,
  paths: StatePaths,
): Promise<void> {
  const offset = await prepareLog(paths);
  const child = new Deno.Command(SHELL, {
    args: ["-c", REDIRECT, "sh", ...command],
    clearEnv: true,
    env: { ...variables, [LOG_VARIABLE]: paths.log },
    stdin: "null",
    stdout: "null",
    stderr: "null",
    detached: true,
  }).spawn();
  let ended: Deno.CommandStatus | undefined;
  child.status.then((status) => ended = status);
  try {
    await poll("Cannot start the daemon: it did not answer", () => {
      if (!ended) return answers(paths, child.pid);
      const lines = linesFrom(paths.log, offset);
      if (lines.length > 0) throw new Failure(...lines);
      throw new Error(
        `Cannot start the daemon: it ended with ${
          ended.signal ?? `status ${ended.code}`
        }, and wrote nothing to ${paths.log}`,
      );
    });
  } catch (error) {
    if (!ended) child.kill("SIGKILL");
    throw error;
  }
  child.unref();
  print(`Started the daemon as pid ${child.pid}. Its log is ${paths.log}`);
}

/** A daemon in a container wrote a pid that here is another process's. Linux can tell. */
function hasOpen(pid: number, path: string): boolean {
  if (!ifExists(() => Deno.statSync("/proc/self/fd"))) return true;
  const { dev, ino } = Deno.statSync(path);
  const folder = `/proc/${pid}/fd`;
  const open = ifExists(() => [...Deno.readDirSync(folder)]) ?? [];
  return open.some(({ name }) => {
    const file = ifExists(() => Deno.statSync(`${folder}/${name}`));
    return file?.dev === dev && file.ino === ino;
  });
}

/** Stops the folder's daemon, and returns once another could start. */
export async function stopDaemon(paths: StatePaths): Promise<void> {
  const pid = daemonPid(paths);
  if (pid === undefined) return print(`No daemon runs on ${paths.dir}`);
  if (!(pid > 0 && hasOpen(pid, paths.lock))) {
    throw new Error(
      `Cannot stop the daemon: ${paths.lock} names pid ${pid}, which does not hold it. If the daemon is in a container, stop it there`,
    );
  }
  Deno.kill(pid, "SIGTERM");
  await poll(
    `Cannot stop the daemon: pid ${pid} did not end`,
    () => daemonPid(paths) !== pid,
  );
  print(`Stopped the daemon with pid ${pid}. Running jobs go on.`);
}
