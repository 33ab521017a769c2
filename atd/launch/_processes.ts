// What the system can tell about processes that are not our children.
import { ifExists } from "../_files.ts";

function outputOf(program: string, ...args: string[]): string {
  const { stdout } = new Deno.Command(program, { args }).outputSync();
  return new TextDecoder().decode(stdout);
}

/** A name for this boot of the machine, which no other boot has. */
export function bootId(): string {
  const id = Deno.build.os === "linux"
    ? ifExists(() => Deno.readTextFileSync("/proc/sys/kernel/random/boot_id"))
    : outputOf("/usr/sbin/sysctl", "-n", "kern.bootsessionuuid");
  return id?.trim() ?? "";
}

/** Sends a signal to a process or, negated, a group. False if we have none such. */
export function signal(pid: number, name: Deno.Signal | 0): boolean {
  // To kill(2), these mean our own group and every process.
  if (Math.abs(pid) <= 1) return false;
  try {
    Deno.kill(pid, name);
    return true;
  } catch (error) {
    const { NotFound, PermissionDenied } = Deno.errors;
    if (error instanceof NotFound || error instanceof PermissionDenied) {
      return false;
    }
    throw error;
  }
}

function commandLine(pid: number): string {
  if (Deno.build.os !== "linux") {
    return outputOf("/bin/ps", "-ww", "-o", "command=", "-p", String(pid));
  }
  try {
    return Deno.readTextFileSync(`/proc/${pid}/cmdline`);
  } catch (error) {
    if (signal(pid, 0)) throw error;
    return "";
  }
}

/** Whether `pid` is still the wrapper of `marker`, and not a zombie or a successor. */
export function isWrapper(pid: number, marker: string): boolean {
  // `ps` mangles what is not ASCII, so only the end of the path can be compared.
  const mark = Deno.build.os === "linux" ? marker : /[!-~]*$/.exec(marker)![0];
  return signal(pid, 0) && commandLine(pid).includes(mark);
}
