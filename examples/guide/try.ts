// deno run --allow-net examples/guide/try.ts [PORT], while serve.ts runs.
import { Reactor } from "@tickwire/tickwire/reactor";
import { openStore } from "./client.ts";

const port = Number(Deno.args[0] ?? 7070);

await using reactor = new Reactor();
await using store = openStore(reactor, { port }, "sesame");
await store.set("tea", "green");
console.log("tea is", await store.get("tea"));
for await (const [key, value] of store.changes()) {
  console.log(key, "became", value);
  break;
}
