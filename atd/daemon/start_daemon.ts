import type { NetAddress } from "../../reactor/address.ts";
import { checkDeno } from "../_version.ts";
import type { JobEvent } from "../job.ts";
import type { DaemonOptions } from "./options.ts";

/** A running daemon. Disposing of it stops it. */
export interface Daemon extends AsyncDisposable {
  /** The real path of its state folder. */
  readonly stateDir: string;
  /** Where it serves the two-line protocol, if it was given a port. */
  readonly addr: NetAddress | undefined;
  /** The address of its page, with the secret in it, if it was given `web`. */
  readonly webUrl: string | undefined;
  /** Resolves when it has stopped, and rejects if an error stopped it. */
  readonly stopped: Promise<void>;
  /** Every job event from this call on, until the daemon stops or the signal aborts. */
  events(
    options?: { signal?: AbortSignal },
  ): AsyncIterableIterator<JobEvent> & AsyncDisposable;
  /** Stops it. Running jobs go on, and the next daemon records their end. */
  stop(): Promise<void>;
}

/**
 * Starts the daemon in this process, and resolves when clients can connect.
 * It needs all permissions, since it runs commands.
 *
 * @example Usage
 * ```ts
 * import { AtClient, startDaemon } from "@tickwire/tickwire/atd";
 * import { assertEquals } from "@std/assert";
 *
 * const stateDir = await Deno.makeTempDir();
 * {
 *   await using daemon = await startDaemon({ stateDir, maxRunning: 4 });
 *   await using client = new AtClient({ stateDir });
 *   const events = daemon.events();
 *   await client.submit("true", { dueAt: new Date(Date.now() + 50) });
 *
 *   const seen = [];
 *   for await (const { type } of events) {
 *     seen.push(type);
 *     if (type === "ended") break;
 *   }
 *   assertEquals(seen, ["submitted", "started", "ended"]);
 * }
 * await Deno.remove(stateDir, { recursive: true });
 * ```
 *
 * @param options Its folder, its port and its limits.
 * @returns The daemon.
 * @throws If another daemon has the folder, the store is damaged or of a newer
 * version, the port is taken, an option is out of range, or Deno is too old.
 */
export async function startDaemon(
  options: DaemonOptions = {},
): Promise<Daemon> {
  checkDeno();
  // Loaded after the check, since an old Deno has no node:sqlite.
  const { bootstrap } = await import("./_bootstrap.ts");
  const { jobs, ...daemon } = await bootstrap(options);
  return {
    ...daemon,
    events: ({ signal } = {}) => jobs.events(signal),
    [Symbol.asyncDispose]: daemon.stop,
  };
}
