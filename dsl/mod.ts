/**
 * Sinatra for TCP, after Ruby's Telegraph.
 *
 * ```ts
 * import { App } from "@tickwire/tickwire/dsl";
 * import { assertEquals } from "@std/assert";
 *
 * const app = new App().handle("HELLO :name", (c) => `HELLO ${c.params.name}!`);
 *
 * await using client = app.connect();
 * assertEquals(await client.request("HELLO DUDE"), "HELLO DUDE!");
 * ```
 *
 * @module
 */
export { App } from "./app.ts";
export type {
  BodyLineOptions,
  BodyOptions,
  BroadcastOptions,
  Context,
  MountedSession,
} from "./context.ts";
export type { OptionParser, OptionValue } from "../internal/option_parser.ts";
export type { FrameOf, MessageOf, Reply, TypeOf } from "./messages.ts";
export type {
  AppOptions,
  AppRunOptions,
  AppServer,
  FilterOptions,
  HandleOptions,
  ListenOptions,
} from "./options.ts";
export type { Params, ParamsOf } from "./params.ts";
export { ProtocolError } from "./protocol_error.ts";
export type { Config, Settings } from "./settings.ts";
export type { AnyContext, Middleware, Next } from "./use.ts";
export type { TestClient, TestClientOptions } from "./test_client.ts";
