// What each verb of the control protocol does. docs/control.md describes them.
import type { Clock } from "../../signal/clock.ts";
import { VERSION } from "../_version.ts";
import { AtError } from "../error.ts";
import type { JobService } from "../schedule/_job_service.ts";
import { readFields } from "./_fields.ts";
import { FIELDS } from "./_requests.ts";
import { newJob, type Surroundings } from "./_submission.ts";

/** Goes up only for a change that a client of the last version cannot ignore. */
const PROTOCOL = 1;

export interface VerbOptions {
  readonly clock: Clock;
  readonly maxScriptSize: number;
  readonly surroundings: Surroundings;
  /** The daemon's name, if it is in a cluster. */
  readonly node?: string;
  /** The address of its page, with the secret, if it serves one. */
  readonly webUrl?: string;
}

/** A verb with one answer. It gets the JSON of the request. */
export type Call = (json: string) => Promise<object>;

/** A verb with many. It resolves once it is sure that the request is good. */
export type Stream = (
  json: string,
  signal: AbortSignal,
) => Promise<AsyncIterable<object>>;

async function* mapped<T>(
  source: AsyncIterable<T>,
  fn: (item: T) => Iterable<object>,
): AsyncGenerator<object> {
  for await (const item of source) yield* fn(item);
}

async function* only(make: () => Promise<object>): AsyncGenerator<object> {
  yield await make();
}

export function verbsOf(
  jobs: JobService,
  { clock, maxScriptSize, surroundings, node, webUrl }: VerbOptions,
): { calls: Record<string, Call>; streams: Record<string, Stream> } {
  const idIn = (json: string) => readFields(FIELDS.job, json).id;
  const calls: Record<string, Call> = {
    SUBMIT(json) {
      const context = { now: clock.now(), maxScriptSize, surroundings };
      const fields = readFields(FIELDS.submit, json);
      const job = newJob(fields, context);
      return jobs.ask({ type: "add", job, key: fields.key });
    },
    AGAIN(json) {
      const { id: ref, key } = readFields(FIELDS.again, json);
      return jobs.ask({ type: "again", ref, key });
    },
    MOVE(json) {
      const { id: ref, dueAt } = readFields(FIELDS.move, json);
      // From a past time, a job that expires would be skipped and not started.
      const due = Math.max(dueAt, Math.floor(clock.now()));
      return jobs.ask({ type: "move", ref, due });
    },
    HELLO(json) {
      readFields(FIELDS.none, json);
      return Promise.resolve({
        protocol: PROTOCOL,
        version: VERSION,
        pid: Deno.pid,
        verbs: Object.keys({ ...calls, ...streams }).sort(),
        maxScriptSize,
        ...node && { node, now: new Date(clock.now()) },
      });
    },
    GET: async (json) => ({ job: await jobs.get(idIn(json)) }),
    REMOVE: async (json) => ({ job: await jobs.remove(idIn(json)) }),
    async NODES(json) {
      readFields(FIELDS.none, json);
      return { nodes: await jobs.nodes() };
    },
    WEB(json) {
      readFields(FIELDS.none, json);
      if (webUrl) return Promise.resolve({ url: webUrl });
      throw new AtError(
        "unsupported",
        "Cannot give the page's address: this daemon serves no page. Start it with --web PORT, where 0 is any",
      );
    },
    async DRAIN(json) {
      const { node, draining = true } = readFields(FIELDS.drain, json);
      return { node: await jobs.drain(node, draining) };
    },
    async SHOW(json) {
      const { job, definition: { script, ...rest } } = await jobs.getFull(
        idIn(json),
      );
      return { job, definition: { scriptBase64: script.toBase64(), ...rest } };
    },
  };
  const streams: Record<string, Stream> = {
    LIST(json) {
      const pages = jobs.list(readFields(FIELDS.list, json));
      return Promise.resolve(
        mapped(pages, (page) => page.map((job) => ({ job }))),
      );
    },
    WATCH(json, signal) {
      readFields(FIELDS.none, json);
      return Promise.resolve(jobs.events(signal));
    },
    async WAIT(json, signal) {
      const { id } = await jobs.get(idIn(json));
      return only(async () => ({ job: await jobs.wait(id, signal) }));
    },
    async KILL(json, signal) {
      const { id } = await jobs.kill(idIn(json));
      return only(async () => ({ job: await jobs.wait(id, signal) }));
    },
    async OUTPUT(json, signal) {
      const { id: ref, offset, follow } = readFields(FIELDS.output, json);
      const { id } = await jobs.get(ref);
      const chunks = jobs.output(id, { offset, follow, signal });
      return mapped(chunks, (chunk) => [{ dataBase64: chunk.toBase64() }]);
    },
  };
  return { calls, streams };
}
