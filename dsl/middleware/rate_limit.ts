import { networkOf } from "../../internal/address.ts";
import { sleep } from "../../internal/sleep.ts";
import {
  checkCount,
  checkDuration,
  checkFunction,
} from "../../internal/validate.ts";
import { ProtocolError } from "../protocol_error.ts";
import type { AnyContext, Middleware } from "../use.ts";
import { RecentKeys } from "./_recent_keys.ts";

const ACT = "limit the rate";
/** Milliseconds that only rounding can explain. */
const SLACK = 0.001;

/** Options for {@linkcode rateLimit}. */
export interface RateLimitOptions<C = AnyContext, Result = never> {
  /** How many requests a key may make in `window`, and how many at once. */
  limit: number;
  /**
   * The time in which a key earns `limit` requests back, one by one.
   *
   * @default {1000}
   */
  window?: number;
  /**
   * Whose request it is. Where this gives `undefined`, the default applies.
   *
   * @default {the client's IPv4 address or IPv6 /64}
   */
  key?: (c: C) => string | number | undefined;
  /** Which requests count. By default, all. */
  when?: (c: C) => unknown;
  /**
   * A request that is early by no more than this is delayed instead of refused.
   *
   * @default {0}
   */
  maxWait?: number;
  /**
   * Answers a request that is refused, as a handler would. `retryAfter` is the
   * milliseconds until the next is due.
   *
   * @default {throws a ProtocolError, which closes the connection}
   */
  onLimit?: (c: C, retryAfter: number) => Result;
  /**
   * The most keys to remember. Past it, the half that was seen longest ago
   * is forgotten, and those keys start afresh.
   *
   * @default {100000}
   */
  maxKeys?: number;
}

/** To go on would take the body of the refused request, if it has one, for requests. */
function refuse(): never {
  throw new ProtocolError("too many requests");
}

/**
 * Limits how often each client, or each key of your choice, may make a request.
 * Its memory is bounded, however many keys there are and however long.
 *
 * @example Usage
 * ```ts
 * import { App } from "@tickwire/tickwire/dsl";
 * import { rateLimit } from "@tickwire/tickwire/dsl/middleware";
 * import { assertEquals } from "@std/assert";
 *
 * const app = new App()
 *   .use(rateLimit({
 *     limit: 1,
 *     window: 60_000,
 *     key: (c) => c.params.user,
 *     onLimit: () => "SLOW DOWN",
 *   }))
 *   .handle("LOGIN :user", () => "DENIED");
 *
 * await using client = app.connect();
 * assertEquals(await client.request("LOGIN ada"), "DENIED");
 * assertEquals(await client.request("LOGIN ada"), "SLOW DOWN");
 * assertEquals(await client.request("LOGIN bob"), "DENIED");
 * ```
 */
export function rateLimit<C extends AnyContext = AnyContext, Result = never>(
  options: RateLimitOptions<C, Result>,
): Middleware<unknown, C, Result | Promise<void>> {
  const {
    limit,
    window = 1000,
    key = () => undefined,
    when = () => true,
    maxWait = 0,
    onLimit = refuse,
    maxKeys = 100_000,
  }: Partial<typeof options> = options ?? {};
  const cost = checkCount(ACT, "window", window) /
    checkCount(ACT, "limit", limit!);
  checkDuration(ACT, "maxWait", maxWait);
  for (const [name, value] of Object.entries({ key, when, onLimit })) {
    checkFunction(ACT, name, value);
  }
  if (window === Infinity) {
    throw new RangeError(`Cannot ${ACT}: window must end, received Infinity`);
  }
  /** When each key will have earned all of its requests back. */
  const paidAt = new RecentKeys(checkCount(ACT, "maxKeys", maxKeys, 2));

  function idOf(c: C): number {
    const own = key(c);
    if (typeof own === "string" || typeof own === "number") {
      return paidAt.idOf(`${own}`);
    }
    if (own === undefined || own === null) {
      // Negative, so that a key which a client picks is never another's address.
      return -paidAt.idOf(networkOf(c.connection.peername?.hostname ?? ""));
    }
    throw new TypeError(
      `Cannot ${ACT}: expected the key to be a string or a number, received ${typeof own}`,
    );
  }

  return (c, next) => {
    if (!when(c)) return next();
    const { clock } = c.reactor;
    const id = idOf(c);
    const now = clock.monotonic();
    const owed = Math.max(paidAt.get(id) ?? now, now);
    const wait = Math.ceil(owed + cost - window - now - SLACK);
    paidAt.set(id, wait > maxWait ? owed : owed + cost);
    if (wait > maxWait) return onLimit(c, wait);
    return wait > 0 ? sleep(wait, clock, c.signal).then(next) : next();
  };
}
