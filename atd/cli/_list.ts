// atq and `at -l`.
import { safeJson } from "../_text.ts";
import { RpcClient } from "../client/_rpc_client.ts";
import { eventIn, jobIn } from "../client/_decode.ts";
import type { Job } from "../job.ts";
import { type Invocation, jobId } from "./_command.ts";
import { DATE_FORMAT, jobLine, longJobLine, shownQueue } from "./_format.ts";
import { print, write } from "./_io.ts";

/** Lines are written this many characters at a time. */
const BATCH = 32 * 1024;

export interface Listing {
  queue?: string;
  format?: string;
  all?: boolean;
  json?: boolean;
  watch?: boolean;
}

async function printAll(lines: AsyncIterable<string>): Promise<void> {
  let text = "";
  for await (const line of lines) {
    if ((text += line).length < BATCH) continue;
    write(Deno.stdout, text);
    text = "";
  }
  write(Deno.stdout, text);
}

/** Prints the queue, without ever holding all of it. */
export async function list(
  { operands, stateDir }: Invocation,
  { queue, format = DATE_FORMAT, all, json, watch }: Listing,
): Promise<number> {
  const named = operands.map(jobId);
  if (named.includes(undefined)) throw new Error("invalid job number");
  const ids = named.length > 0 ? named.filter((id) => id !== 0) : undefined;
  // Only at(1)'s own listing moves a running job out of its queue.
  const plain = !all && !json && !watch;
  const wanted = (job: Job) =>
    (!ids || ids.includes(job.id)) &&
    (!queue || queue === shownQueue(job) || !plain && queue === job.queue);
  const line = (job: Job) =>
    (all || watch ? longJobLine : jobLine)(job, format);

  using rpc = new RpcClient(stateDir);
  const { promise: listening, resolve: onStart } = Promise.withResolvers<
    void
  >();
  const events = rpc.stream("WATCH", {}, { onStart });
  const first = watch ? events.next() : undefined;
  // Listening comes first, so that nothing falls between the listing and it.
  if (first) await Promise.race([listening, first]);

  const fields = { all, ids, queue: queue === "=" ? undefined : queue };
  await printAll(async function* () {
    let count = 0;
    for await (const item of rpc.stream("LIST", fields)) {
      const job = jobIn(item);
      if (!wanted(job)) continue;
      if (!json) yield `${line(job)}\n`;
      else if (watch) yield `${safeJson({ type: "listed", job })}\n`;
      else yield `${count++ ? "," : "["}\n${safeJson(job)}`;
    }
    if (json && !watch) yield count ? "\n]\n" : "[]\n";
  }());

  for (let item = await first; item && !item.done; item = await events.next()) {
    const event = eventIn(item.value);
    if (!event || !wanted(event.job)) continue;
    print(json ? safeJson(event) : line(event.job));
  }
  if (watch) throw new Error("the daemon has stopped");
  return 0;
}
