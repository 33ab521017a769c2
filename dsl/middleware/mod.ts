/**
 * Middleware for an app in production: a log of requests, metrics, a limit on
 * each client's rate, and one on each request's time.
 *
 * ```ts
 * import { App } from "@tickwire/tickwire/dsl";
 * import { rateLimit, timeout } from "@tickwire/tickwire/dsl/middleware";
 * import { assertEquals } from "@std/assert";
 *
 * const app = new App()
 *   .use(rateLimit({ limit: 1, window: 60_000 }))
 *   .use(timeout(5000))
 *   .handle("PING", () => "PONG");
 *
 * await using client = app.connect();
 * assertEquals(await client.request("PING"), "PONG");
 * assertEquals(await client.request("PING"), "ERROR too many requests");
 * ```
 *
 * @module
 */
export { accessLog, type AccessLogOptions } from "./access_log.ts";
export { type Metrics, metrics, type MetricsOptions } from "./metrics.ts";
export { rateLimit, type RateLimitOptions } from "./rate_limit.ts";
export { timeout, type TimeoutOptions } from "./timeout.ts";
