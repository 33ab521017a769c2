/**
 * Tickwire: signals, a reactor, a DSL for TCP servers and an at(1) daemon, on one
 * tick model. Each can also be imported alone. Importing starts nothing.
 *
 * ```ts
 * import { App, variable } from "@tickwire/tickwire";
 * import { assertEquals } from "@std/assert";
 *
 * const level = variable(1);
 * const app = new App().handle("WATCH", () => level);
 *
 * await using client = app.connect();
 * assertEquals(await client.request("WATCH"), "1");
 * level.set(2);
 * assertEquals(await client.readLine(), "2");
 * ```
 *
 * @module
 */
export * from "./signal/mod.ts";
export * from "./reactor/mod.ts";
export * from "./dsl/mod.ts";
export * from "./atd/mod.ts";
