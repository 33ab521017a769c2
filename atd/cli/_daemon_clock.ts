// The time by which a daemon starts jobs. In a cluster it is the database's.
import type { RpcClient } from "../client/_rpc_client.ts";

/** The time in a daemon's answer to HELLO, or else this machine's. */
export function timeIn(hello?: Record<string, unknown>): number {
  return hello?.now ? Date.parse(hello.now as string) : Date.now();
}

/** A daemon that cannot be reached is left for the next request to report. */
export function daemonTime(rpc: RpcClient): Promise<number> {
  return rpc.call("HELLO").then(timeIn, () => Date.now());
}
