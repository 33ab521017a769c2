import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { MemoryListener, memoryPair } from "../../reactor/testing.ts";
import { bytes } from "../_support.ts";
import { memoryTest, settles } from "./_support.ts";

const { BadResource, BrokenPipe, ConnectionRefused, ConnectionReset } =
  Deno.errors;

memoryTest(
  "a memory pair has its capacity, and its read and write sizes",
  async (r) => {
    const [near, far] = memoryPair({ capacity: 4, maxWrite: 3, maxRead: 2 });
    assertEquals(near.remoteAddr, far.localAddr);
    assertEquals([
      await near.write(bytes("abcd")),
      await near.write(bytes("de")),
    ], [3, 1]);
    const blocked = near.write(bytes("efg"));
    assertFalse(await settles(r, blocked));
    assertEquals([await far.read(new Uint8Array(9)), await blocked], [2, 2]);
    await near.closeWrite();
    assertEquals(await r.peer(far).rest(), "cdef");
    assertThrows(() => memoryPair({ capacity: 0 }), RangeError, "capacity");
  },
);

Deno.test("a memory pair closes, resets and fails as a socket does", async () => {
  const buffer = new Uint8Array(1);
  let [near, far] = memoryPair();
  const pending = near.read(buffer);
  near.close();
  await assertRejects(() => pending, BadResource);
  assert(near.closed && !far.closed);
  assertEquals(await far.read(buffer), null);
  await assertRejects(() => far.write(buffer), BrokenPipe);

  [near, far] = memoryPair();
  near.reset();
  await assertRejects(() => far.read(buffer), ConnectionReset);

  [near] = memoryPair();
  near.fail(new RangeError());
  await assertRejects(() => near.write(buffer), RangeError);
});

Deno.test("a memory listener that closes resets and refuses its clients", async () => {
  const listener = new MemoryListener();
  const [first, second] = [listener.connect(), listener.connect()];
  assertEquals((await listener.accept()).remoteAddr, first.localAddr);
  listener.close();
  await assertRejects(() => second.read(new Uint8Array(1)), ConnectionReset);
  await assertRejects(() => listener.accept(), BadResource);
  assertThrows(() => listener.connect(), ConnectionRefused);
});
