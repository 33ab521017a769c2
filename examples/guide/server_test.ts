import { assertEquals } from "@std/assert";
import { requireLogin } from "./login.ts";
import { createApp } from "./server.ts";

Deno.test("what one client sets, another hears of and gets", async () => {
  const app = createApp();
  await using ada = app.connect();
  await using bob = app.connect();
  await bob.request({ type: "WATCH", id: 1 });

  const tea = { key: "tea", value: "green" };
  const reply = await ada.request({ type: "SET", id: 5, ...tea });
  assertEquals(reply, { type: "OK", id: 5 });
  assertEquals(await bob.read(), { type: "CHANGED", id: 0, ...tea });

  const got = await bob.request({ type: "GET", id: 2, key: "tea" });
  assertEquals(got, { type: "VALUE", id: 2, value: "green" });
});

Deno.test("bytes that are no message close the connection", async () => {
  await using client = createApp().connect();
  client.send(Uint8Array.of(99));
  assertEquals(await client.read(), undefined);
});

Deno.test("a full store takes no new key", async () => {
  await using client = createApp().connect();
  const set = async (key: string) =>
    (await client.request({ type: "SET", id: 1, key, value: "" })).type;
  for (let i = 0; i < 1000; i++) assertEquals(await set(`${i}`), "OK");
  assertEquals([await set("new"), await set("0")], ["ERROR", "OK"]);
});

Deno.test("nothing is served before a login", async () => {
  await using client = requireLogin(createApp(), "sesame").connect();
  client.write({ type: "SET", id: 1, key: "tea", value: "green" });
  client.write({ type: "LOGIN", id: 2, password: "sesame" });
  client.write({ type: "GET", id: 3, key: "tea" });
  client.write({ type: "LOGIN", id: 4, password: "barley" });
  assertEquals(await Array.fromAsync(client), [
    { type: "ERROR", id: 1, reason: "log in first" },
    { type: "OK", id: 2 },
    { type: "MISSING", id: 3 },
    { type: "ERROR", id: 4, reason: "wrong password" },
  ]);
});
