import type { Context } from "./context.ts";
import type { Params } from "./params.ts";

/** Runs the rest of the request, and resolves when that has ended. It never rejects: see `c.error`. */
export type Next = () => Promise<void>;

/** What the context of every app has, whatever its session and its messages. */
export type AnyContext = Omit<
  Context<unknown, Params, unknown, never>,
  "session"
>;

/**
 * A function that wraps the rest of each request, for `app.use`.
 *
 * @example Usage
 * ```ts
 * import { App, type Middleware } from "@tickwire/tickwire/dsl";
 * import { assertEquals } from "@std/assert";
 *
 * let last = 0;
 * const numbered: Middleware<{ serial: number }> = (c, next) => {
 *   c.serial = ++last;
 *   return next();
 * };
 * const app = new App().use(numbered).handle("WHICH", (c) => `${c.serial}`);
 *
 * await using client = app.connect();
 * assertEquals(await client.request("WHICH"), "1");
 * ```
 *
 * @typeParam Adds What it sets on the context, for the steps after it.
 * @typeParam C The context that it needs. The default fits any app.
 * @typeParam Result What it returns, where that may be a reply.
 */
export type Middleware<
  Adds = unknown,
  C = AnyContext,
  Result = void | Promise<void>,
> = (c: C & Adds, next: Next) => Result;
