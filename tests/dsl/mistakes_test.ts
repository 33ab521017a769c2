// What is said to someone who uses an app wrongly.
import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { App } from "../../dsl/mod.ts";

function logged() {
  const errors: string[] = [];
  return {
    errors,
    logger: {
      debug() {},
      info() {},
      error: (text: string) => errors.push(text),
    },
  };
}

Deno.test("a handler needs a pattern, and a mount an app", () => {
  assertThrows(
    () => new App().handle({} as never, () => ""),
    TypeError,
    "a string or a RegExp",
  );
  assertThrows(
    () => new App().mount({} as never),
    TypeError,
    "expected an App",
  );
});

Deno.test("two mounted apps cannot each have a helper of one name", () => {
  const app = new App().helpers({ help() {} }).mount(
    new App().helpers({ help() {} }),
  );
  assertThrows(() => app.connect(), TypeError, 'a helper called "help"');
});

Deno.test("what cannot be fed or sent is an error of that request alone", async () => {
  const { errors, logger } = logged();
  const app = new App({ logger })
    .handle("FEED", (c) => c.feed([1] as never))
    .handle("SEND", (c) => c.send(1 as never))
    .handle("PING", () => "PONG");
  await using client = app.connect();
  assertEquals(await client.request("FEED"), "ERROR internal error");
  assertEquals(await client.request("SEND"), "ERROR internal error");
  assertEquals(await client.request("PING"), "PONG");
  assertStringIncludes(errors[0], "expected an async iterable");
  assertStringIncludes(errors[1], "expected a string or a Uint8Array");
});

Deno.test("a frame with no line closes the connection, and is logged", async () => {
  const { errors, logger } = logged();
  const app = new App({
    logger,
    framer: () => (input) =>
      input.length ? input.take(input.length) as never : undefined,
  });
  await using client = app.connect();
  client.send("x");
  assertEquals(await client.readLine(), undefined);
  assertStringIncludes(errors[0], "Cannot route a frame");
});

Deno.test("a port may be set as text, and a mounted app configures the outer one", async () => {
  const inner = new App();
  const app = new App().set("port", "8080").mount(inner).handle(
    "MODE",
    (c) => `${c.config.mode} ${c.config.size}`,
  );
  inner.set("size", 3).configure(() => inner.set("mode", "strict"));
  await using client = app.connect();
  assertEquals(await client.request("MODE"), "strict 3");
  assertEquals(app.config.port, 8080);
});
