import { checkDuration, checkFunction } from "../../internal/validate.ts";
import type { Timer } from "../../reactor/timer.ts";
import type { AnyContext, Middleware } from "../use.ts";

/** Options for {@linkcode timeout}. */
export interface TimeoutOptions<C = AnyContext> {
  /** Which requests it applies to. By default, all. */
  when?: (c: C) => unknown;
}

/**
 * Gives each request `limit` milliseconds. Past that, the error handler gets a
 * `Deno.errors.TimedOut`, and the connection closes after its reply, which
 * aborts `c.signal`. Zero is no limit.
 *
 * @example Usage
 * ```ts
 * import { App } from "@tickwire/tickwire/dsl";
 * import { timeout } from "@tickwire/tickwire/dsl/middleware";
 * import { assertEquals } from "@std/assert";
 *
 * const app = new App()
 *   .use(timeout(10))
 *   .handle("HANG", () => new Promise(() => {}))
 *   .onError(() => "ERROR too slow");
 *
 * await using client = app.connect();
 * assertEquals(await client.request("HANG"), "ERROR too slow");
 * assertEquals(await client.readLine(), undefined);
 * ```
 */
export function timeout<C extends AnyContext = AnyContext>(
  limit: number,
  options: TimeoutOptions<C> = {},
): Middleware<unknown, C> {
  const act = "limit the time of a request";
  const { when = () => true } = options;
  checkDuration(act, "the limit", limit);
  checkFunction(act, "when", when);
  return (c, next) => {
    if (limit === 0 || !when(c)) return next();
    return new Promise((resolve, reject) => {
      let timer: Timer | undefined;
      let ended = false;
      const expire = (): void =>
        reject(
          new Deno.errors.TimedOut(
            `Cannot finish the request: timed out after ${limit} ms`,
          ),
        );
      next().then(() => {
        ended = true;
        timer?.cancel();
        resolve();
      });
      // Most requests have ended by then, and a timer costs more than they do.
      Promise.resolve().then(() => {
        if (!ended) timer = c.reactor.addTimer(limit, expire);
      });
    });
  };
}
