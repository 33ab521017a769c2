// atd --install-service and atd --remove-service.
import { MINUTE } from "@std/datetime/constants";
import { messageOf } from "../../internal/errors.ts";
import { discard, exists, ifExists, writePrivate } from "../_files.ts";
import { reasonOf } from "../_text.ts";
import { daemonPid } from "../state/_folder.ts";
import { homeDir, type StatePaths } from "../state/_paths.ts";
import { Failure } from "./_command.ts";
import { print, warn } from "./_io.ts";
import { STAMP, unitText } from "./_systemd_unit.ts";
import { answers, poll } from "./_await_daemon.ts";

const UNIT = "atd.service";
/** Longer than the 90 s that systemd gives a service to stop. */
const PROGRAM_TIMEOUT = 2 * MINUTE;

interface Outcome {
  readonly success: boolean;
  /** Its output, or why it failed. */
  readonly text: string;
}

async function attempt(program: string, ...args: string[]): Promise<Outcome> {
  try {
    const { success, code, stdout, stderr } = await new Deno.Command(program, {
      args,
      signal: AbortSignal.timeout(PROGRAM_TIMEOUT),
    }).output();
    const said = success || stderr.length === 0 ? stdout : stderr;
    const text = new TextDecoder().decode(said).trim();
    return { success, text: success ? text : text || `status ${code}` };
  } catch (error) {
    const missing = error instanceof Deno.errors.NotFound;
    const text = missing ? `there is no ${program}` : reasonOf(error);
    return { success: false, text };
  }
}

async function systemctl(...args: string[]): Promise<string> {
  const { success, text } = await attempt("systemctl", "--user", ...args);
  if (success) return text;
  throw new Error(`Cannot run systemctl --user ${args.join(" ")}: ${text}`);
}

function property(name: string): Promise<string> {
  return systemctl("show", `--property=${name}`, "--value", UNIT);
}

async function requireManager(act: string): Promise<void> {
  const { success, text } = await attempt("systemctl", "--user", "show");
  if (success) return;
  throw new Error(
    `Cannot ${act} the service: no systemd user manager answers (${text}). Without one, use --background and --stop`,
  );
}

function unitFolder(): string {
  const xdg = Deno.env.get("XDG_CONFIG_HOME");
  if (xdg?.startsWith("/")) return `${xdg}/systemd/user`;
  const home = homeDir();
  if (home) return `${home}/.config/systemd/user`;
  throw new Error(
    "Cannot find the folder of your units: expected XDG_CONFIG_HOME or HOME to be set",
  );
}

function isOurs(path: string): boolean {
  return ifExists(() => Deno.readTextFileSync(path))?.startsWith(STAMP) ??
    false;
}

async function restart(): Promise<void> {
  await systemctl("daemon-reload");
  await systemctl("restart", UNIT);
}

async function untilItAnswers(paths: StatePaths): Promise<void> {
  await poll("Cannot start the service: it did not answer", async () => {
    const pid = Number(await property("MainPID"));
    if (pid > 0) return await answers(paths, pid);
    throw new Error("Cannot start the service: the daemon has ended");
  });
}

/** Puts `text` in place. The result puts back what was there, be it a file or a link. */
function replaceUnit(path: string, text: string): (() => void) | undefined {
  const old = ifExists(() => Deno.lstatSync(path));
  const target = old?.isSymlink ? Deno.readLinkSync(path) : undefined;
  const bytes = old?.isFile ? Deno.readFileSync(path) : undefined;
  // A flag or a variable may be a secret.
  writePrivate(path, text);
  if (bytes) return () => writePrivate(path, bytes);
  if (target) return () => (discard(path), Deno.symlinkSync(target, path));
  return undefined;
}

async function linger(): Promise<void> {
  const user = String(Deno.uid());
  const now = await attempt("loginctl", "show-user", "--property=Linger", user);
  if (now.text === "Linger=yes") return;
  const { success, text } = await attempt(
    ...["loginctl", "--no-ask-password", "enable-linger", user],
  );
  if (success) {
    print("Turned lingering on, so that it runs while you are logged out.");
  } else {
    warn(
      `warning: it runs only while you are logged in, since lingering could not be turned on (${text}). To turn it on: sudo loginctl enable-linger ${user}`,
    );
  }
}

/**
 * Makes `command` the user's service, and returns once it answers as the daemon.
 * If it does not, the unit that was there before comes back.
 */
export async function installService(
  command: readonly string[],
  variables: Record<string, string>,
  paths: StatePaths,
  { force }: { force: boolean },
): Promise<void> {
  await requireManager("install");
  const folder = unitFolder();
  const path = `${folder}/${UNIT}`;
  // Ours would hide one that is in another of systemd's folders.
  const foreign = [path, await property("FragmentPath")]
    .find((unit) => unit && exists(unit) && !isOurs(unit));
  if (foreign && !force) {
    throw new Error(
      `Cannot install the service: ${foreign} was not written by this command; --force replaces it`,
    );
  }
  const running = daemonPid(paths);
  const before = Number(await property("MainPID"));
  if (running !== undefined && running !== before) {
    throw new Error(
      `Cannot install the service: a daemon outside it, pid ${running}, has ${paths.dir}; --stop stops that one`,
    );
  }

  Deno.mkdirSync(folder, { recursive: true });
  const restore = replaceUnit(path, unitText(command, variables));
  try {
    await restart();
    await untilItAnswers(paths);
    await systemctl("enable", UNIT);
  } catch (error) {
    // It ends with the daemon's last lines.
    const status = await attempt(
      ...["systemctl", "--user", "--no-pager", "--full", "status", UNIT],
    );
    await attempt("systemctl", "--user", "stop", UNIT);
    if (restore) restore();
    else discard(path);
    const undone = await (before > 0 ? restart() : systemctl("daemon-reload"))
      .then(() => "The service is as it was before.", messageOf);
    throw new Failure(messageOf(error), ...status.text.split("\n"), undone);
  }
  print(`Installed and started ${path}`);
  await linger();
}

/** Stops the user's service and removes its unit. Jobs and their folder stay. */
export async function removeService(): Promise<void> {
  const path = `${unitFolder()}/${UNIT}`;
  if (!exists(path)) return print(`There is no ${path}`);
  if (!isOurs(path)) {
    throw new Error(
      `Cannot remove the service: ${path} was not written by this command`,
    );
  }
  await requireManager("remove");
  await systemctl("disable", "--now", UNIT);
  discard(path);
  await systemctl("daemon-reload");
  print(`Stopped and removed ${path}. Your jobs are kept.`);
}
