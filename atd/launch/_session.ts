// Ending all that a job has started, whatever groups its programs have made.
import { SECOND } from "@std/datetime/constants";
import { type ProcessEntry, processTable, signal } from "./_processes.ts";

/** How long each round of SIGKILL may take. */
const KILL_PATIENCE = 2 * SECOND;

/** What can be signalled, with a group as its negated id. */
type Targets = readonly number[];

function membersOf(session: number): ProcessEntry[] | undefined {
  // A job that never started has 0 in its marker. In /proc, that is the session
  // of the kernel's threads, and in a container or a small VM of much else.
  if (session <= 1) return [];
  return processTable()?.filter((one) => one.session === session);
}

/** The groups of a session. Without a table of processes, only its first. */
function groupsOf(session: number): Targets {
  return membersOf(session)?.map(({ group }) => -group) ??
    (signal(-session, 0) ? [-session] : []);
}

/** All of a session but the wrapper, which still has the last output to store. */
function workOf(session: number): Targets {
  return membersOf(session)
    ?.filter(({ pid, parent, name }) =>
      pid !== session && parent !== session && name !== "tee"
    )
    .map(({ pid, group }) => group === session ? pid : -group) ?? [-session];
}

/**
 * Whether a session whose leader has gone is still the one that it led at
 * `time`. No process can take the id of a session while that has a member.
 */
export function sessionOutlives(session: number, time: number): boolean {
  const members = membersOf(session);
  if (!members?.length) return false;
  const uptime = parseFloat(Deno.readTextFileSync("/proc/uptime")) * SECOND;
  const bootedAt = Date.now() - uptime;
  return members.some(({ startedAt }) => bootedAt + startedAt <= time);
}

/** Stops one session: by SIGTERM, and after the grace by SIGKILL. */
export class SessionStop {
  readonly #session: number;
  readonly #killAt: number;

  constructor(session: number, grace: number) {
    this.#session = session;
    this.#killAt = performance.now() + grace;
    for (const group of new Set([-session, ...groupsOf(session)])) {
      signal(group, "SIGTERM");
      signal(group, "SIGCONT");
    }
  }

  /**
   * Takes the next step. What has `survived` is another user's, or stuck in
   * the kernel.
   */
  advance(): "stopping" | "ended" | "survived" {
    const groups = groupsOf(this.#session);
    if (groups.length === 0) return "ended";
    const late = performance.now() - this.#killAt;
    if (late < 0) return "stopping";
    const targets = late < KILL_PATIENCE ? workOf(this.#session) : groups;
    for (const target of new Set(targets)) signal(target, "SIGKILL");
    return late < 2 * KILL_PATIENCE ? "stopping" : "survived";
  }
}
