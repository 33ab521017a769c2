// Between the store's types and the JSON that its SQL takes and gives.
import type { Job, JobEvent } from "../job.ts";
import {
  type Changes,
  type Entry,
  type FullJob,
  type Outcome,
  type View,
  WINDOW,
} from "../store/_job_store.ts";
import { entryOf, fullJobOf, jobOf, type Row } from "../store/_rows.ts";

/** What a commit wrote in the journal. */
export interface Result {
  readonly events: readonly { type: JobEvent["type"]; job: Row }[];
  readonly outcomes: readonly (number | Row)[];
  /** The jobs that could not be claimed, since a stranger had locked their rows. */
  readonly locked: readonly number[];
  /** Whether it had no changes. It may still have admitted jobs. */
  readonly empty: boolean;
}

/** The answer of `tickwire.tick`. An attempt is named as in `7-1`. */
export interface Answer {
  readonly at: number;
  readonly expiresAt: number;
  readonly claimed: readonly Row[];
  readonly killed: readonly string[];
  readonly lost: readonly string[];
  /** Whether it left work for another tick. */
  readonly more: boolean;
  /** The place of this commit in the journal. */
  readonly own: number | null;
  readonly journal: readonly { seq: number; node: string; result: Result }[];
  readonly view: {
    readonly ready: readonly Row[];
    readonly expiring: readonly Row[];
    readonly orphans: readonly Row[];
    readonly running: Record<string, number> | null;
    readonly limits: Record<string, number>;
    readonly owed: number | null;
  } | null;
}

type Variables = Readonly<Record<string, string>>;

/** The changes for `tickwire.apply`, if there are any. Each set of variables goes once. */
export function changesToJson(
  { requests, end, orphaned, skip, claim, paid }: Changes,
  scrub: (env: Variables) => Variables,
): object | undefined {
  if ([requests, end, orphaned, skip, claim, paid].every((l) => !l.length)) {
    return undefined;
  }
  const environments: string[] = [];
  const places = new Map<object | string, number>();
  const placeOf = (env: Variables): number => {
    if (places.has(env)) return places.get(env)!;
    // Deno lists a process's variables in another order each time.
    const names = Object.keys(env).sort();
    const json = JSON.stringify(env, names);
    const place = places.get(json) ??
      environments.push(JSON.stringify(scrub(env), names)) - 1;
    places.set(env, place).set(json, place);
    return place;
  };
  return {
    requests: requests.map((request) => {
      if (request.type !== "add") return request;
      const { script, env, unique, after } = request.job;
      const job = {
        ...request.job,
        script: script.toBase64(),
        env: placeOf(env),
        unique: unique || undefined,
        after: after?.length ? after : undefined,
      };
      return { ...request, job };
    }),
    end: [...end, ...orphaned.map((ending) => ({ ...ending, orphaned: true }))],
    ...{ skip, claim, paid, environments },
  };
}

function decoded(row: Row): Row {
  return { ...row, command: Uint8Array.fromBase64(row.command as string) };
}

export function jobFrom(row: unknown): Job {
  return jobOf(decoded(row as Row));
}

export function fullJobFrom(json: unknown): FullJob {
  const { job, script, ...rest } = json as Row;
  return fullJobOf({
    ...decoded(job as Row),
    ...rest,
    script: Uint8Array.fromBase64(script as string),
  });
}

export function eventsFrom({ events }: Result): JobEvent[] {
  return events.map(({ type, job }) => ({ type, job: jobFrom(job) }));
}

export function outcomesFrom(
  { outcomes }: Result,
  events: readonly JobEvent[],
): Outcome[] {
  return outcomes.map((outcome) =>
    typeof outcome === "number"
      ? { job: events[outcome].job }
      : outcome.job
      ? { ...outcome, job: jobFrom(outcome.job) }
      : outcome as unknown as Outcome
  );
}

export function viewFrom(view: NonNullable<Answer["view"]>): View {
  const ready: Record<string, Entry[]> = {};
  // A queue has a list for each name by which jobs can be pinned to this node.
  const entries = view.ready.map(entryOf)
    .sort((a, b) => a.due - b.due || a.id - b.id);
  for (const entry of entries) {
    const queue = ready[entry.queue] ??= [];
    if (queue.length < WINDOW) queue.push(entry);
  }
  return {
    ready,
    expiring: view.expiring.map(entryOf),
    running: view.running ?? {},
    limits: view.limits,
    orphans: view.orphans.map(jobFrom),
    owed: view.owed ?? undefined,
  };
}
