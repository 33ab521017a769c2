import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { memoryPair } from "../../reactor/testing.ts";
import {
  assertBytes,
  bothTest,
  echo,
  memoryTest,
  MIB,
  noise,
} from "./_support.ts";

bothTest("detach hands over the pending read and the output", async (r) => {
  const { client, conn } = await r.serve(echo).dial();
  const data = noise(8 * MIB);
  conn.sendData(data);
  using raw = conn.detach();
  assertEquals(await conn.closed, "detach");
  assertThrows(() => conn.detach(), TypeError, "is closed");
  assertEquals((raw.remoteAddr as Deno.NetAddr).port, conn.peername?.port);
  await client.end("after");
  const piped = raw.readable.pipeTo(raw.writable);
  assertBytes(await client.read(data.length), data);
  assertEquals(await client.rest(), "after");
  await piped;
});

bothTest("a detached connection outlives its reactor", async (r) => {
  const { client, conn } = await r.serve({}).dial();
  conn.sendData("a");
  conn.closeWrite();
  const raw = r.peer(conn.detach());
  await r.reactor.stop();
  assertEquals(await client.rest(), "a");
  await client.end("b");
  assertEquals(await raw.rest(), "b");
});

bothTest("a detached connection can be attached again", async (r) => {
  const { client } = await r.serve({
    receiveLine() {
      r.reactor.attach(this.detach(), echo);
    },
  }).dial();
  await client.end("switch\nkept");
  assertEquals(await client.rest(), "kept");
});

memoryTest("a detached connection has what came before a reset", async (r) => {
  const [near, far] = memoryPair();
  const conn = r.reactor.attach(near);
  await r.peer(far).send("abc");
  await r.quiet();
  const raw = r.peer(conn.detach());
  far.reset();
  await r.quiet();
  await raw.expect("abc");
  await assertRejects(() => raw.rest(), Deno.errors.ConnectionReset);
});
