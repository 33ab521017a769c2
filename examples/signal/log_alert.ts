// Follows log files as `tail -F` does, and raises an alert for each key that has
// too many lines in a period. A line's key is its first word, such as the client
// in an access log. The alert ends after a period with fewer.
// deno run --allow-read examples/signal/log_alert.ts [--lines 100] [--seconds 10] FILE...
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "@std/cli/parse-args";
import {
  type Events,
  every,
  mapAccum,
  merge,
  task,
  updates,
} from "@tickwire/tickwire/signal";

const LONGEST_LINE = 4096;

/** The text that is added to a file, also once it is emptied or replaced. */
async function* follow(path: string, signal: AbortSignal) {
  const bytes = new Uint8Array(65_536);
  for (let from = Deno.SeekMode.End;; from = Deno.SeekMode.Start) {
    using file = await Deno.open(path);
    const decoder = new TextDecoder();
    const { ino } = await file.stat();
    let position = await file.seek(0, from);
    console.error(`following ${path}`);
    for (let replaced = false; !replaced;) {
      await sleep(100, undefined, { signal });
      // While a log is rotated, there is a moment with no file of that name.
      const now = await Deno.stat(path).catch(() => undefined);
      // Until a new file has text, its writer may still be adding to the old.
      if (now) replaced = now.ino === ino ? now.size < position : now.size > 0;
      for (let count; (count = await file.read(bytes)) !== null;) {
        position += count;
        yield decoder.decode(bytes.subarray(0, count), { stream: true });
      }
    }
    // An unfinished line must not run into the first of the next file.
    yield "\n";
  }
}

function linesOf(path: string): Events<string> {
  const text = task((signal) => follow(path, signal), { buffer: 16 });
  return mapAccum("", text, (rest, chunk) => {
    const lines = (rest + chunk).split("\n");
    return [lines.pop()!.slice(0, LONGEST_LINE), lines];
  });
}

interface Period {
  counts: Map<string, number>;
  /** The keys that had too many lines in the period before. */
  loud: Set<string>;
}

/** What to tell about the keys of `lines` that come `limit` times in `period`. */
export function alerts(
  lines: Events<string>,
  limit: number,
  period: number,
): Events<string> {
  const keys = lines.flatMap((line) => line.match(/[^\s\p{Cc}]+/u)?.[0] ?? []);
  const inputs = merge([keys, every(period)]);
  return mapAccum(null, inputs, (state: Period | null, input) => {
    // Made here, so that each run has its own to change in place.
    state ??= { counts: new Map(), loud: new Set() };
    const { counts, loud } = state;
    if (typeof input === "string") {
      const count = (counts.get(input) ?? 0) + 1;
      counts.set(input, count);
      const begins = count === limit && !loud.has(input);
      return [state, begins ? [`ALERT ${input}`] : []];
    }
    const still = new Set(counts.keys().filter((k) => counts.get(k)! >= limit));
    const calm = [...loud.difference(still)].map((key) => `CALM ${key}`);
    return [{ counts: new Map(), loud: still }, calm];
  });
}

if (import.meta.main) {
  const flags = parseArgs(Deno.args, { string: ["_", "lines", "seconds"] });
  const limit = Number(flags.lines ?? 100);
  const period = 1000 * Number(flags.seconds ?? 10);
  const paths = flags._.map(String);
  if (!(Number.isInteger(limit) && limit > 0 && period > 0 && paths[0])) {
    console.error("Usage: log_alert.ts [--lines N] [--seconds N] FILE...");
    Deno.exit(2);
  }
  const lines = merge(paths.map(linesOf));
  try {
    for await (const batch of updates(alerts(lines, limit, period))) {
      console.log(batch.join("\n"));
    }
  } catch (error) {
    // What a task throws, such as for a missing file, ends the loop.
    console.error(`Cannot follow the logs: ${(error as Error).message}`);
    Deno.exit(1);
  }
}
