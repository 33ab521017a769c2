// What the page can ask, once it has shown the secret.
import type { Clock } from "../../signal/clock.ts";
import { shown } from "../_text.ts";
import { VERSION } from "../_version.ts";
import { AtError } from "../error.ts";
import type { Job } from "../job.ts";
import { invalid } from "../protocol/_fields.ts";
import type { JobService } from "../schedule/_job_service.ts";
import { type Group, search, startOf } from "./_listing.ts";
import { eventLines, type Streams } from "./_streams.ts";
import { timeline } from "./_timeline.ts";

const MAX_SCRIPT = 256 * 1024;

/** The form of each parameter, and its name in an error. */
const FORMS = {
  state: [
    /^(pending|running|failed|ended)$/,
    "pending, running, failed or ended",
  ],
  queue: [/^[a-zA-Z]$/, "one letter"],
  text: [/^.{1,200}$/su, "at most 200 characters"],
  cursor: [/^-?\d{1,16}_\d{1,16}$/, "that of an earlier answer"],
  from: [/^-?\d{1,15}(\.\d+)?$/, "milliseconds since 1970"],
  to: [/^-?\d{1,15}(\.\d+)?$/, "milliseconds since 1970"],
  offset: [/^-?\d{1,15}$/, "a whole number"],
} as const;

export interface ApiOptions {
  readonly clock: Clock;
  readonly node?: string;
  readonly streams: Streams;
}

/** A route gets the id in its path, and gives a response or the JSON of one. */
type Route = (query: URLSearchParams, id: number) => Promise<object> | object;

function parameter(
  query: URLSearchParams,
  name: keyof typeof FORMS,
): string | undefined {
  const value = query.get(name) || undefined;
  const [form, words] = FORMS[name];
  if (value === undefined || form.test(value)) return value;
  throw invalid(`expected ${name} to be ${words}, received ${shown(value)}`);
}

function routesOf(
  jobs: JobService,
  { clock, node, streams }: ApiOptions,
): Record<string, Route> {
  const now = () => Math.floor(clock.now());
  const first = async (group: Group, limit: number): Promise<Job[]> =>
    (await jobs.browse({ group, after: startOf(group), limit }))
      .map(({ job }) => job);
  return {
    "GET /api/overview": async () => ({
      version: VERSION,
      node: node ?? null,
      counts: await jobs.counts(),
      next: await first("pending", 10),
      running: await first("running", 50),
      failed: await first("failed", 10),
      nodes: node === undefined ? null : await jobs.nodes(),
      now: new Date(now()),
    }),
    async "GET /api/jobs"(query) {
      const [time, id] = parameter(query, "cursor")?.split("_").map(Number) ??
        [];
      const { jobs: found, next } = await search(jobs, {
        group: parameter(query, "state") as Group ?? "all",
        queue: parameter(query, "queue"),
        text: parameter(query, "text"),
        after: id === undefined ? undefined : { time, id },
      });
      return { jobs: found, cursor: next ? `${next.time}_${next.id}` : null };
    },
    "GET /api/timeline"(query) {
      const [from, to] = (["from", "to"] as const)
        .map((name) => Math.floor(Number(parameter(query, name))));
      if (from <= to) return timeline(jobs, { from, to, now: now() });
      throw invalid("expected from and to, with from no later than to");
    },
    async "GET /api/jobs/:id"(_, id) {
      // By name, since the rest of a definition has the job's variables.
      const { job, definition: { script, cwd, timeout } } = await jobs.getFull(
        id,
      );
      const start = new TextDecoder().decode(script.subarray(0, MAX_SCRIPT));
      return { job, script: start, scriptSize: script.length, cwd, timeout };
    },
    async "GET /api/jobs/:id/output"(query, id) {
      let offset = Number(parameter(query, "offset") ?? 0);
      const job = await jobs.get(id);
      if (offset < 0) offset = Math.max(await jobs.outputSize(job) + offset, 0);
      const body = streams.open((signal) =>
        jobs.output(id, { offset, follow: true, signal })
      );
      return new Response(body, {
        headers: {
          "Content-Type": "application/octet-stream",
          "X-Offset": String(offset),
        },
      });
    },
    "GET /api/events": () =>
      new Response(streams.open((left) => eventLines(jobs, left)), {
        headers: { "Content-Type": "application/x-ndjson" },
      }),
    "POST /api/jobs/:id/kill": async (_, id) => ({ job: await jobs.kill(id) }),
    "POST /api/jobs/:id/remove": (_, ref) =>
      jobs.ask({ type: "remove", ref, onlyPending: true }),
    "POST /api/jobs/:id/run-now": (_, ref) =>
      jobs.ask({ type: "move", ref, due: now() }),
    "POST /api/jobs/:id/again": (_, ref) => jobs.ask({ type: "again", ref }),
  };
}

/** Answers a request, or rejects with an `AtError`. It never reads a body. */
export function apiOf(
  jobs: JobService,
  options: ApiOptions,
): (method: string, url: URL) => Promise<Response> {
  const routes = new Map(Object.entries(routesOf(jobs, options)));
  return async (method, { pathname, searchParams }) => {
    let id = 0;
    const path = pathname.replace(
      /(?<=^\/api\/jobs\/)\d{1,15}\b/,
      (digits) => (id = Number(digits), ":id"),
    );
    const route = routes.get(`${method} ${path}`);
    if (!route) {
      throw new AtError(
        "not-found",
        `Cannot find ${shown(`${method} ${pathname}`)}`,
      );
    }
    const answer = await route(searchParams, id);
    return answer instanceof Response ? answer : Response.json(answer);
  };
}
