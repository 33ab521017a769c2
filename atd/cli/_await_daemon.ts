// Waiting for a daemon that is another process.
import { MINUTE, SECOND } from "@std/datetime/constants";
import { RpcClient } from "../client/_rpc_client.ts";
import { daemonPid } from "../state/_folder.ts";
import type { StatePaths } from "../state/_paths.ts";

/** How long a daemon may take to start or to stop. */
const PATIENCE = MINUTE;
const INTERVAL = 50;

/** Asks until `check` holds. The error, if it never does, begins with `failure`. */
export async function poll(
  failure: string,
  check: () => boolean | Promise<boolean>,
): Promise<void> {
  const deadline = performance.now() + PATIENCE;
  while (!await check()) {
    if (performance.now() > deadline) {
      throw new Error(`${failure} within ${PATIENCE / SECOND} s`);
    }
    await new Promise((resolve) => setTimeout(resolve, INTERVAL));
  }
}

/** Whether the process `pid` is the folder's daemon, and answers its clients. */
export async function answers(
  paths: StatePaths,
  pid: number,
): Promise<boolean> {
  using rpc = new RpcClient(paths.dir, { timeout: 5 * SECOND });
  return await rpc.call("HELLO")
    .then(() => daemonPid(paths) === pid, () => false);
}
