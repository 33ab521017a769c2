import { assertEquals, assertRejects } from "@std/assert";
import { Reactor, RequestError } from "@tickwire/tickwire/reactor";
import {
  MemoryListener,
  type MemoryTransport,
} from "@tickwire/tickwire/reactor/testing";
import { openStore } from "./client.ts";
import { requireLogin } from "./login.ts";
import { createApp } from "./server.ts";

Deno.test("the client recovers from a lost connection", async () => {
  const listener = new MemoryListener();
  let transport: MemoryTransport;
  const open = () => transport = listener.connect();

  const app = requireLogin(createApp(), "sesame").use((c, next) => {
    if (c.frame.type === "SET" && c.frame.key === "tea") transport.reset();
    return next();
  });
  await using _server = await app.listen({ listener });
  await using reactor = new Reactor();
  await using store = openStore(reactor, { open }, "sesame");

  const error = await assertRejects(
    () => store.set("tea", "green"),
    RequestError,
  );
  assertEquals([error.code, error.sent], ["lost", true]);

  // Only the reply was lost. To get this one, the client has to log in again.
  assertEquals(await store.get("tea"), "green");

  // It is watching again too, but has missed the change to "tea".
  await store.set("milk", "none");
  assertEquals((await store.changes().next()).value, ["milk", "none"]);
});
