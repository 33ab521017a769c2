// What waits for the daemon's standard output, which is offered more than the cap.
// A daemon prints a line for each job that it starts, so its writer is driven directly.
import { assertEquals } from "@std/assert";
import { NonBlockingWriter } from "../../internal/non_blocking_writer.ts";
import { text, until } from "../_support.ts";
import { cappedTest, FLOOD, KIB, MIB } from "./_cap.ts";

/** A writer whose reader takes nothing until `resume`, and then notes each beginning. */
function writerOnHold() {
  const hold = Promise.withResolvers<void>();
  const written: string[] = [];
  const writer = new NonBlockingWriter({
    async write(data) {
      await hold.promise;
      written.push(text(data.subarray(0, 8)).trim());
      return data.length;
    },
  });
  return { writer, written, resume: hold.resolve };
}

const QUEUES = [
  { by: "count", size: 2 * KIB, limit: 4096 },
  { by: "size", size: 256 * KIB, limit: 16 * MIB / (256 * KIB) },
];

for (const { by, size, limit } of QUEUES) {
  cappedTest(import.meta, `unread lines are limited by ${by}`, async () => {
    const { writer, written, resume } = writerOnHold();
    for (let i = 0; i < FLOOD / size; i++) {
      writer.print(`${i}`.padEnd(size - 1));
    }
    resume();
    await until(() => written.length > 0);
    writer.print("alive");
    await until(() => written.at(-1) === "alive");
    const kept = Array.from({ length: limit }, (_, i) => `${i}`);
    assertEquals(written, [...kept, "alive"]);
  });
}

cappedTest(
  import.meta,
  "output that is not read waits for 256 jobs",
  async () => {
    const { writer, written, resume } = writerOnHold();
    const size = 64 * KIB;
    const jobs = FLOOD / size;
    let ended = 0;
    for (let i = 0; i < jobs; i++) {
      writer.relay(ReadableStream.from([new Uint8Array(size).fill(1)]))
        .then(() => ended++);
      await new Promise((resolve) => setImmediate(resolve));
    }
    assertEquals(jobs - ended, 256);
    resume();
    await until(() => ended === jobs);
    writer.print("alive");
    await until(() => written.at(-1) === "alive");
  },
);
