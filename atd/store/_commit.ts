import { createHash } from "node:crypto";
import type { Job, JobEvent, JobRef } from "../job.ts";
import type {
  Changes,
  Committed,
  Ending,
  FullJob,
  NewJob,
  Outcome,
  Request,
  StoreOptions,
  Verdict,
} from "./_job_store.ts";
import { addedJob, fullJobOf, jobOf } from "./_rows.ts";
import type { Statements } from "./_statements.ts";

/** How much of a script stays in its job's row. */
const SHORT_SCRIPT = 1024;

export function findJob(sql: Statements, ref: JobRef): Job | undefined {
  const row = (typeof ref === "number" ? sql.get : sql.getNamed).get(ref);
  return row && jobOf(row);
}

/** Why the end of `leader` keeps its followers from running, if it does. */
function doomBy({ id, state, endedAt }: Job): string | null {
  return endedAt && state !== "done" ? `job ${id} ended as ${state}` : null;
}

/** One tick's changes to SQLite, within a transaction that the caller holds. */
export class Commit {
  readonly #sql: Statements;
  readonly #options: StoreOptions;
  readonly #changes: Changes;
  readonly #events: JobEvent[] = [];
  /** By object and by JSON, which saves encoding and hashing them for each job. */
  readonly #environments = new Map<object | string, number>();
  #pending: number;

  constructor(
    sql: Statements,
    options: StoreOptions,
    changes: Changes,
    pending: number,
  ) {
    this.#sql = sql;
    this.#options = options;
    this.#changes = changes;
    this.#pending = pending;
  }

  /** How many jobs are pending. */
  get pending(): number {
    return this.#pending;
  }

  run(): Committed {
    const { requests, end, skip, claim, paid } = this.#changes;
    const outcomes = requests.map((request) => this.#answer(request));
    for (const ending of end) this.#end(ending);
    for (const verdict of skip) this.#skip(verdict);
    const claimed = claim.flatMap((verdict) => this.#claim(verdict) ?? []);
    for (const id of paid) this.#sql.owe.run(0, id);
    return { outcomes, claimed, events: this.#events };
  }

  #answer(request: Request): Outcome {
    const key = "key" in request ? request.key : undefined;
    if (key === undefined) return this.#carryOut(request);
    const made = this.#sql.findKey.get(key)?.job as number | undefined;
    if (made !== undefined) {
      const job = findJob(this.#sql, made);
      return job ? { job } : { refusal: "forgotten", ref: made };
    }
    const outcome = this.#carryOut(request);
    if (!outcome.refusal && !outcome.existing) {
      this.#sql.addKey.run(key, outcome.job.id, this.#changes.now);
    }
    return outcome;
  }

  #carryOut(request: Request): Outcome {
    if (request.type === "add") return this.#add(request.job);
    const job = findJob(this.#sql, request.ref);
    if (!job) return { refusal: "unknown", ref: request.ref };
    const { id, state } = job;
    if (request.type === "again" && job.endedAt) {
      // The name of a series goes on standing for its next run.
      const once = job.timeZone
        ? { repeat: null, previous: null, name: null }
        : {};
      const copy = () => this.#copy(id, this.#changes.now, once);
      return this.#full() ?? { job: this.#submitted(copy()) };
    }
    if (request.type === "move" && state === "pending") {
      this.#sql.move.run(request.due, id);
      return { job: this.#announce("moved", id) };
    }
    if (request.type === "remove" && state === "pending") {
      return { job: this.#drop(id, "removed") };
    }
    if (
      request.type === "remove" && state === "running" && !request.onlyPending
    ) {
      this.#sql.unlist.run(id);
      return { job };
    }
    return { refusal: "state", job };
  }

  #full(): Outcome | undefined {
    const limit = this.#options.maxPending;
    return this.#pending >= limit ? { refusal: "full", limit } : undefined;
  }

  #add(job: NewJob): Outcome {
    if (job.plan?.on) return { refusal: "nowhere", on: job.plan.on };
    const twin = job.unique && this.#sql.getLive.get(job.plan!.name!);
    if (twin) return { job: jobOf(twin), existing: true };
    const leaders = new Map<number, Job>();
    for (const ref of job.after ?? []) {
      const leader = findJob(this.#sql, ref);
      if (!leader) return { refusal: "unknown", ref };
      leaders.set(leader.id, leader);
    }
    const full = this.#full();
    if (full) return full;

    const plan = leaders.size > 0
      ? { ...job.plan, after: [...leaders.keys()] }
      : job.plan;
    const id = this.#insert(job, plan);
    let doom: string | null = null;
    for (const leader of leaders.values()) {
      if (leader.endedAt) doom ??= doomBy(leader);
      else this.#sql.addWait.run(leader.id, id, 1);
    }
    if (leaders.size > 0) this.#sql.block.run(id, doom);
    const known = plan ? undefined : addedJob(id, job, this.#changes.now);
    return { job: this.#submitted(id, known) };
  }

  #insert(job: NewJob, plan: object | undefined): number {
    const { script } = job;
    const long = script.length > SHORT_SCRIPT;
    const { lastInsertRowid } = this.#sql.add.run(
      job.due,
      this.#changes.now,
      plan ? JSON.stringify(plan) : null,
      job.queue,
      job.user,
      job.origin,
      job.timeout,
      job.mail,
      job.mailTo,
      job.umask,
      job.cwd,
      this.#environment(job.env),
      long ? script.subarray(0, SHORT_SCRIPT) : script,
      long ? this.#sql.addScript.run(script).lastInsertRowid : null,
    );
    return Number(lastInsertRowid);
  }

  #environment(env: NewJob["env"]): number {
    const known = this.#environments;
    let id = known.get(env);
    if (id !== undefined) return id;
    const variables = JSON.stringify(env);
    id = known.get(variables);
    if (id === undefined) {
      const digest = createHash("sha256").update(variables).digest("hex");
      id = Number(
        this.#sql.findEnvironment.get(digest)?.id ??
          this.#sql.addEnvironment.run(digest, variables).lastInsertRowid,
      );
    }
    known.set(env, id).set(variables, id);
    return id;
  }

  /** Makes a job like `id`. In `patch`, a null takes a field out of the plan. */
  #copy(id: number, due: number, patch: object): number {
    const json = JSON.stringify({ after: null, ...patch });
    return Number(
      this.#sql.copy.run(due, this.#changes.now, json, id).lastInsertRowid,
    );
  }

  /** The next run waits for the end of this one, and for all that this waits for. */
  #continueSeries({ id, next }: Verdict): void {
    if (next === undefined) return;
    const successor = this.#copy(id, next, { previous: id });
    this.#sql.copyWaits.run(successor, id);
    this.#sql.addWait.run(id, successor, 0);
    this.#sql.block.run(successor, null);
    this.#submitted(successor);
  }

  #claim(verdict: Verdict): FullJob | undefined {
    const { id, due } = verdict;
    const { now } = this.#changes;
    if (!this.#sql.claim.run(id, due, now, this.#options.boot).changes) return;
    this.#pending--;
    const claimed = fullJobOf(this.#sql.getFull.get(id)!);
    this.#announce("started", id, claimed.job);
    this.#continueSeries(verdict);
    return claimed;
  }

  #skip(verdict: Verdict): void {
    const { id, due, next = null } = verdict;
    const { now } = this.#changes;
    if (!this.#sql.overdue.run(id, due, now, next).changes) return;
    this.#continueSeries(verdict);
    this.#drop(id, "skipped");
  }

  #drop(id: number, state: "removed" | "skipped"): Job {
    this.#sql.drop.run(state, this.#changes.now, id);
    this.#pending--;
    return this.#finish(id);
  }

  #end(ending: Ending): void {
    const { id, retryAt, outputSize } = ending;
    const { changes } = this.#sql.end.run(
      id,
      ending.attempt,
      ending.state,
      ending.exitCode,
      ending.endedAt,
      outputSize,
      ending.outputTruncated ? 1 : 0,
    );
    if (!changes) return;
    this.#sql.record.run(outputSize, id);
    if (retryAt !== undefined && this.#sql.retry.run(retryAt, id).changes) {
      this.#pending++;
      this.#announce("retrying", id);
    } else this.#finish(id);
  }

  /** Does what follows from any final state. */
  #finish(id: number): Job {
    const job = this.#announce("ended", id);
    this.#sql.release.run(id, doomBy(job));
    this.#sql.dropWaits.run(id);
    if (this.#options.hooked) this.#sql.owe.run(1, id);
    return job;
  }

  #submitted(id: number, job?: Job): Job {
    this.#pending++;
    return this.#announce("submitted", id, job);
  }

  #announce(
    type: JobEvent["type"],
    id: number,
    job = findJob(this.#sql, id)!,
  ): Job {
    this.#events.push({ type, job });
    return job;
  }
}
