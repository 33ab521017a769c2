// A cap on a process's memory, and ways to offer it more than that.
import { assertEquals } from "@std/assert";
import type { Connection } from "../../reactor/mod.ts";
import { run, script } from "../_process.ts";
import { bytes, realTest } from "../_support.ts";
import { KIB, MIB } from "../reactor/_support.ts";

export { KIB, MIB };

/** How much a process may allocate beyond what it starts with. Past that it dies. */
export const MEMORY_CAP = 320 * MIB;
/** More than the cap. */
export const FLOOD = 400 * MIB;
/** What a full buffer of items weighs. The rest of the cap is room for garbage. */
const FULL = 16 * MIB;

export async function capMemory(pid: number) {
  const status = Deno.readTextFileSync(`/proc/${pid}/status`);
  const allocated = KIB * Number(/VmData:\s*(\d+)/.exec(status)![1]);
  const { code, stderr } = await run([
    "prlimit",
    `--pid=${pid}`,
    `--data=${allocated + MEMORY_CAP}`,
    "--core=0",
  ]);
  assertEquals(code, 0, stderr);
}

const IN_CHILD = "--capped";
/** A body that hangs fails after this long, so that its process never stays. */
const PATIENCE = 180_000;

/**
 * A test whose body runs under the cap, in a process of its own. That process
 * runs the file of `meta` again, and picks the test by its name. It calls
 * `prepare` before the cap is set.
 */
export function cappedTest(
  meta: ImportMeta,
  name: string,
  fn: () => unknown,
  { prepare = (): unknown => undefined } = {},
) {
  if (Deno.args[0] !== IN_CHILD) {
    return realTest(name, async () => {
      const { code, stdout, stderr } = await run(
        script(meta.filename!, IN_CHILD, name),
      );
      assertEquals({ code, stdout }, { code: 0, stdout: "passed\n" }, stderr);
    }, { programs: ["prlimit"] });
  }
  if (Deno.args[1] !== name) return;
  Deno.unrefTimer(setTimeout(() => {
    throw new Error(`Gave up after ${PATIENCE} ms`);
  }, PATIENCE));
  // A body that waits for what never comes may also exit with status 0.
  Promise.try(prepare).then(() => capMemory(Deno.pid)).then(fn).then(() =>
    console.log("passed")
  );
}

/** Sends `head` and then `filler` again and again, until the peer stops taking it. */
export function flood(
  connection: Connection,
  head: string | Uint8Array,
  filler: string,
) {
  const block = bytes(filler.repeat(Math.ceil(MIB / filler.length)));
  return connection.sendAll([head, ...Array(FLOOD / MIB).fill(block)]);
}

/** An array that is filled with its own number, at eight bytes an element. */
export type Item = number[];

/** How many items make a flood for a buffer of `limit`. */
export const floodCount = (limit: number) => limit * FLOOD / FULL;

/** A flood for a buffer of `limit`. Each item has memory of its own. */
export function* items(limit: number): Generator<Item, void> {
  for (let i = 0; i < floodCount(limit); i++) {
    yield Array(Math.ceil(FULL / limit / 8)).fill(i);
  }
}

/** Offers all of a flood, and counts the items that `take` accepts. */
export function offer(limit: number, take: (item: Item) => boolean) {
  return items(limit).reduce((count, item) => count + Number(take(item)), 0);
}

/** Asserts that these are the first `count` items of a flood, in order. */
export function assertFirst(received: readonly Item[], count: number) {
  assertEquals(received.length, count);
  assertEquals(received.findIndex(([number], i) => number !== i), -1);
}
