import { formatAddress } from "../../internal/address.ts";
import { explain } from "../../internal/errors.ts";
import { sleep } from "../../internal/sleep.ts";
import { checkCount, checkDuration } from "../../internal/validate.ts";
import type { Clock } from "../../signal/clock.ts";
import { resolveEndpoint } from "../_endpoints.ts";
import type { Address } from "../address.ts";
import type { ConnectOptions, RetryOptions } from "../options.ts";
import type { Scope } from "../runtime/_runtime.ts";
import { checkTimeout, linkSettings } from "../socket/_settings.ts";
import { Link } from "../socket/_stream_socket.ts";
import { tuneSocket } from "../transports/_tcp.ts";
import { prepareUpgrade } from "../transports/_upgrade.ts";

const ACT = "connect";

/** Checks the options, and returns a link that has begun to connect. */
export function dial(scope: Scope, options: ConnectOptions): Link {
  const { tls, retry, timeout = 20_000 } = options;
  const address = resolveEndpoint(ACT, options);
  const limit = checkTimeout(ACT, "timeout", timeout);
  const { attempts, delay, maxDelay } = checkRetry(
    retry === true ? {} : retry || { attempts: 1 },
  );
  const upgrade = tls &&
    prepareUpgrade(tls === true ? {} : tls, "client", address.hostname);
  const link = new Link(scope, linkSettings(ACT, options));
  link.open(async (signal) => {
    for (let count = 1;; count++) {
      try {
        return await attempt(address, limit, scope.clock, signal);
      } catch (error) {
        if (count >= attempts || error instanceof Deno.errors.NotCapable) {
          throw error;
        }
      }
      const wait = Math.min(delay * 2 ** (count - 1), maxDelay);
      await sleep(wait * (1 - Math.random() / 5), scope.clock, signal);
    }
  }, "connect");
  if (upgrade) link.upgrade(upgrade);
  return link;
}

function checkRetry(
  { attempts = 5, delay = 100, maxDelay = 10_000 }: RetryOptions,
): Required<RetryOptions> {
  return {
    attempts: checkCount(ACT, "retry.attempts", attempts),
    delay: Math.max(checkDuration(ACT, "retry.delay", delay), 1),
    maxDelay: checkDuration(ACT, "retry.maxDelay", maxDelay),
  };
}

async function attempt(
  address: Address,
  limit: number,
  clock: Clock,
  closed: AbortSignal,
): Promise<Deno.Conn> {
  closed.throwIfAborted();
  const settled = new AbortController();
  const signal = AbortSignal.any([closed, settled.signal]);
  // Deno.connect calls this last of all. For an abort that comes just as the
  // socket opens, it would throw, and leave that socket open for good.
  signal.throwIfAborted = () => {};
  const connecting = address.path === undefined
    ? Deno.connect({ ...address, signal })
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
