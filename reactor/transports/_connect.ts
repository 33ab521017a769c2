import { formatAddress } from "../../internal/address.ts";
import { connectTcp } from "../../internal/deno_quirks.ts";
import { explain } from "../../internal/errors.ts";
import { sleep } from "../../internal/sleep.ts";
import type { Clock } from "../../signal/clock.ts";
import type { Address } from "../address.ts";
import { tuneSocket } from "./_tcp.ts";

/**
 * Makes one attempt to connect, which ends after `limit` milliseconds or when
 * `closed` aborts. A socket that opens too late is closed.
 */
export async function connectSocket(
  address: Address,
  limit: number,
  clock: Clock,
  closed: AbortSignal,
): Promise<Deno.Conn> {
  closed.throwIfAborted();
  const settled = new AbortController();
  const signal = AbortSignal.any([closed, settled.signal]);
  const connecting = address.path === undefined
    ? connectTcp(address, signal)
    : Deno.connect({ transport: "unix", path: address.path });
  const expiry = sleep(limit, clock, signal).then(() => {
    throw new Deno.errors.TimedOut(`timed out after ${limit} ms`);
  });
  try {
    const conn = await Promise.race([connecting, expiry]);
    tuneSocket(conn);
    return conn;
  } catch (error) {
    connecting.then((conn) => conn.close(), () => {});
    throw closed.aborted
      ? error
      : explain(error, `connect to ${formatAddress(address)}`);
  } finally {
    settled.abort();
  }
}
