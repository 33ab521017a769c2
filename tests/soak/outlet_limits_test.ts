// What waits for the daemon's standard output, which is offered more than the cap.
// A daemon prints a line for each job that it starts, so its outlet is driven directly.
import { assertEquals } from "@std/assert";
import { Outlet } from "../../atd/cli/_outlet.ts";
import { text, until } from "../_support.ts";
import { cappedTest, FLOOD, KIB, MIB } from "./_cap.ts";

/** An outlet whose reader takes nothing until `resume`, and then notes each beginning. */
function outletOnHold() {
  const hold = Promise.withResolvers<void>();
  const written: string[] = [];
  const outlet = new Outlet({
    async write(data) {
      await hold.promise;
      written.push(text(data.subarray(0, 8)).trim());
      return data.length;
    },
  });
  return { outlet, written, resume: hold.resolve };
}

// One more is in the write that waits.
const QUEUES = [
  { by: "count", size: 2 * KIB, limit: 4096 + 1 },
  { by: "size", size: 256 * KIB, limit: 16 * MIB / (256 * KIB) + 1 },
];

for (const { by, size, limit } of QUEUES) {
  cappedTest(import.meta, `unread lines are limited by ${by}`, async () => {
    const { outlet, written, resume } = outletOnHold();
    for (let i = 0; i < FLOOD / size; i++) {
      outlet.print(`${i}`.padEnd(size - 1));
    }
    resume();
    await until(() => written.length > 0);
    outlet.print("alive");
    await until(() => written.at(-1) === "alive");
    const kept = Array.from({ length: limit }, (_, i) => `${i}`);
    assertEquals(written, [...kept, "alive"]);
  });
}

cappedTest(
  import.meta,
  "output that is not read waits for 256 jobs",
  async () => {
    const { outlet, written, resume } = outletOnHold();
    const size = 64 * KIB;
    const jobs = FLOOD / size;
    let ended = 0;
    for (let i = 0; i < jobs; i++) {
      outlet.relay(ReadableStream.from([new Uint8Array(size).fill(1)]))
        .then(() => ended++);
      await new Promise((resolve) => setImmediate(resolve));
    }
    assertEquals(jobs - ended, 256);
    resume();
    await until(() => ended === jobs);
    outlet.print("alive");
    await until(() => written.at(-1) === "alive");
  },
);
