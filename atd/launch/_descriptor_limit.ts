// Deno raises its limit on open files as it starts, and keeps no note of the
// old one. So a job gets that of the process which started Deno.
import { processEntry, readProc } from "./_processes.ts";

/** What systemd gives its services, after raising its own as Deno does. */
const OF_A_SERVICE = 1024;

function limitsOf(pid: number): { soft: number; hard: number } {
  const row = /^Max open files +(\d+) +(\d+)/m.exec(readProc(pid, "limits"));
  return { soft: Number(row?.[1]), hard: Number(row?.[2]) };
}

/** The soft limit that this process was started with, if Linux can tell. */
export function inheritedDescriptorLimit(): number | undefined {
  if (Deno.build.os !== "linux") return undefined;
  try {
    let starter = processEntry(Deno.ppid);
    while (starter?.name === "deno") starter = processEntry(starter.parent);
    if (!starter) return undefined;
    const { soft, hard } = limitsOf(starter.pid);
    // Someone has set the limits for this process, and meant it to have them.
    if (hard !== limitsOf(Deno.pid).hard) return undefined;
    return starter.name === "systemd" ? Math.min(OF_A_SERVICE, hard) : soft;
  } catch {
    return undefined; // There is no /proc.
  }
}
