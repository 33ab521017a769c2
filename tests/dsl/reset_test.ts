import { assertEquals } from "@std/assert";
import { MemoryListener } from "../../reactor/testing.ts";
import { bytes } from "../_support.ts";
import { rig, settle } from "./_support.ts";

async function runAfterReset(input: string) {
  const ran: unknown[] = [];
  const gate = Promise.withResolvers<void>();
  const { app, log } = rig({ maxBodySize: 9 });
  app.handle("WAIT", () => gate.promise)
    .handle("PUT :size", async (c) => {
      ran.push((await c.readBytes(Number(c.params.size))).length);
      return "OK";
    })
    .handle("ABORTS", () => AbortSignal.abort().throwIfAborted())
    .handle("GOES AHEAD", async function* (c) {
      yield "send it";
      await c.readLines(".");
    })
    .onClose((_, reason) => ran.push(reason));
  const listener = new MemoryListener();
  await using _server = await app.listen({ listener });
  const client = listener.connect();
  await client.write(bytes(`WAIT\n${input}`));
  await settle();
  client.reset();
  await settle();
  gate.resolve();
  await settle();
  assertEquals(log.error, []);
  return ran;
}

Deno.test("requests that were read before a reset run, with their bodies", async () => {
  assertEquals(await runAfterReset("PUT 1\naPUT 2\nbcPUT 3\nd"), [
    1,
    2,
    "reset",
  ]);
});

Deno.test("after a reset, a refused body is still not taken for requests", async () => {
  assertEquals(await runAfterReset("PUT 99\nPUT 1\na"), ["reset"]);
});

Deno.test("nothing runs after a step that the reset has cut short", async () => {
  for (const step of ["ABORTS", "GOES AHEAD"]) {
    assertEquals(await runAfterReset(`${step}\nPUT 1\na`), ["reset"]);
  }
});
