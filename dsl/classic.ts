/**
 * The classic style: one app, and its verbs as functions. It runs by itself when
 * the main module has finished, but not when a test imports it.
 *
 * ```ts
 * import { app, handle } from "@tickwire/tickwire/dsl/classic";
 * import { assertEquals } from "@std/assert";
 *
 * handle(/^HELLO$/, () => "HELLO DUDE!");
 *
 * await using client = app.connect();
 * assertEquals(await client.request("HELLO"), "HELLO DUDE!");
 * ```
 *
 * @module
 */
import type { AsyncLocalStorage } from "node:async_hooks";
import { underTestRunner } from "../internal/deno_quirks.ts";
import { defaultLogger } from "../internal/log.ts";
import type { Callback } from "./_definition.ts";
import { App, appStates } from "./app.ts";
import type { Context } from "./context.ts";
import type { Config } from "./settings.ts";

/** The app that the functions of this module define. */
export const app: App = new App();
export default app;

/** Adds a handler, as {@linkcode App.handle} does. */
export const handle: App["handle"] = app.handle.bind(app);
/** Adds middleware, as {@linkcode App.use} does. */
export const use: App["use"] = app.use.bind(app);
/** Adds a filter, as {@linkcode App.before} does. */
export const before: App["before"] = app.before.bind(app);
/** Adds a filter, as {@linkcode App.after} does. */
export const after: App["after"] = app.after.bind(app);
/** Adds a hook, as {@linkcode App.onConnect} does. */
export const onConnect: App["onConnect"] = app.onConnect.bind(app);
/** Adds a hook, as {@linkcode App.onClose} does. */
export const onClose: App["onClose"] = app.onClose.bind(app);
/** Sets the last word, as {@linkcode App.lastWord} does. */
export const lastWord: App["lastWord"] = app.lastWord.bind(app);
/** Sets the last handler, as {@linkcode App.notFound} does. */
export const notFound: App["notFound"] = app.notFound.bind(app);
/** Sets the error handler, as {@linkcode App.onError} does. */
export const onError: App["onError"] = app.onError.bind(app);
/** Mounts another app, as {@linkcode App.mount} does. */
export const mount: App["mount"] = app.mount.bind(app);
/** Sends a line to every client, as {@linkcode App.broadcast} does. */
export const broadcast: App["broadcast"] = app.broadcast.bind(app);
/** Adds a block, as {@linkcode App.configure} does. */
export const configure: App["configure"] = app.configure.bind(app);
/** Sets a setting, as {@linkcode App.set} does. */
export const set: App["set"] = app.set.bind(app);
/** Sets a setting to `true`. */
export const enable: App["enable"] = app.enable.bind(app);
/** Sets a setting to `false`. */
export const disable: App["disable"] = app.disable.bind(app);
/** Adds command-line options, as {@linkcode App.options} does. */
export const options: App["options"] = app.options.bind(app);
/** The settings. */
export const config: Config = app.config;

const state = appStates.get(app);
let current: AsyncLocalStorage<Context> | undefined;

/**
 * Adds helpers, and returns them as plain functions. In each, `this` is the
 * context of the request that called it, also after an `await`.
 *
 * @example Usage
 * ```ts
 * import { app, handle, helpers } from "@tickwire/tickwire/dsl/classic";
 * import { assertEquals } from "@std/assert";
 *
 * const { greet } = helpers({
 *   greet(word: string) {
 *     return `${word} ${this.params.name}!`;
 *   },
 * });
 * handle("I'm :name", () => greet("Hello"));
 *
 * await using client = app.connect();
 * assertEquals(await client.request("I'm Ada"), "Hello Ada!");
 * ```
 */
export function helpers<Helpers extends object>(
  methods: Helpers & ThisType<Context & Helpers>,
): { [Name in keyof Helpers]: OmitThisParameter<Helpers[Name]> } {
  const storage = current ??=
    new (process.getBuiltinModule("node:async_hooks").AsyncLocalStorage)<
      Context
    >();
  state.definition.onContext = (context) => storage.enterWith(context);
  app.helpers<Helpers>(methods);
  const functions = Object.entries(methods).map(([name, method]) => [
    name,
    (...args: unknown[]) =>
      (method as Callback).apply(storage.getStore() ?? methods, args),
  ]);
  return Object.fromEntries(functions);
}

/** A test runner is only a guess, so it is an error to end with no sign of one. */
function expectTests(): void {
  let tested = false;
  Deno.test.beforeAll(() => void (tested = true));
  addEventListener("unload", () => {
    if (tested || state.used) return;
    defaultLogger.error(
      "Cannot start the app by itself: this looks like deno test or deno bench, though no test ran. If it is neither, call app.run()",
    );
  });
}

addEventListener("load", async () => {
  if (state.used) return;
  if (underTestRunner()) return expectTests();
  await app.run();
  // Nothing is left to run, but the program's own timers would keep it alive.
  Deno.exit();
});
