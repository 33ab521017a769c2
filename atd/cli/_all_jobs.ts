// `--all`, with atrm, `at --kill` and `at --wait`.
import { FlagError } from "../../internal/flags.ts";
import { eventIn, jobIn } from "../client/_decode.ts";
import { RpcClient } from "../client/_rpc_client.ts";
import { AtClient } from "../client/client.ts";
import type { Job } from "../job.ts";
import {
  attempt,
  progressOf,
  type Result,
  statusOf,
  unlessOver,
  warnOfRunning,
} from "./_actions.ts";
import type { Invocation } from "./_command.ts";
import { daemonTime } from "./_daemon_clock.ts";
import { repeats } from "./_format.ts";
import { warn } from "./_io.ts";
import { outcomeOf } from "./_phrases.ts";

export type Act = "removeAll" | "killAll" | "waitForAll";

/** Requests that arrive together share a write to the disk. */
const AT_ONCE = 64;

/** Empties `ids`, the newest first, so that no follower is skipped for its leader's sake. */
async function drain(
  ids: number[],
  act: (id: number) => Promise<unknown>,
): Promise<void> {
  await Promise.all(Array.from({ length: AT_ONCE }, async () => {
    for (let id; (id = ids.pop());) await act(id).catch(unlessOver);
  }));
}

/** The jobs of a daemon or of one queue. Of a listing it keeps only the ids. */
class AllJobs implements AsyncDisposable {
  readonly #rpc: RpcClient;
  readonly #client: AtClient;
  readonly #queue: string | undefined;

  constructor(stateDir: string | undefined, queue: string | undefined) {
    this.#rpc = new RpcClient(stateDir);
    this.#client = new AtClient({ stateDir });
    this.#queue = queue;
  }

  /** As `atrm` with each listed id: a running job goes on, and is not retried. */
  async removeAll(): Promise<number> {
    await this.#remove((job) => warnOfRunning(job.id));
    return 0;
  }

  async killAll(): Promise<number> {
    // Or else each kill would make room for a pending job to start.
    await this.#remove(() => {});
    const running = await this.#ids((job) => job.state === "running", true);
    await drain(running, (id) => this.#client.kill(id));
    return 0;
  }

  /** Waits until no job is left but the later runs of series. */
  async waitForAll(): Promise<number> {
    const began = await daemonTime(this.#rpc);
    let last = 0;
    // A job can come and go between two listings, and its status still counts.
    const counts = (job: Job) =>
      job.id > last && (job.endedAt?.getTime() ?? Infinity) >= began &&
      (!repeats(job) ||
        (job.attempts?.[0]?.startedAt ?? job.dueAt).getTime() <= began);
    // While one job is waited for, others can end and leave the history.
    const results = new Map<number, Result>();
    await this.#onEnd((job) => {
      const { id, state, exitCode, reason } = job;
      if (counts(job)) results.set(id, { id, state, exitCode, reason });
    });
    for (let status = 0;;) {
      // Taken before the listing, so that no id is above a job that it missed.
      const heard = [...results.keys()];
      const ids = new Set(heard.concat(await this.#ids(counts, true)));
      if (ids.size + results.size === 0) return status;
      for (const id of [...ids].sort((a, b) => a - b)) {
        last = Math.max(last, id);
        const result = await attempt(this.#wait(id, results.get(id)));
        results.delete(id);
        status ||= result;
      }
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#rpc[Symbol.dispose]();
    await this.#client[Symbol.asyncDispose]();
  }

  /** Resolves once it listens. If that is cut off, the history still has most ends. */
  #onEnd(listener: (job: Job) => void): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    const items = this.#rpc.stream("WATCH", {}, { onStart: resolve });
    (async () => {
      for await (const item of items) {
        const event = eventIn(item);
        if (event?.type === "ended") listener(event.job);
      }
    })().catch(() => resolve());
    return promise;
  }

  async #wait(id: number, known?: Result): Promise<number> {
    using _progress = await progressOf(this.#client, id);
    const job = known ?? await this.#client.wait(id);
    if (job.state === "failed") warn(`at: job ${id} ${outcomeOf(job)}`);
    return statusOf(job);
  }

  async #remove(onRunning: (job: Job) => void): Promise<void> {
    let ids = await this.#ids(() => true);
    while (ids.length > 0) {
      await drain(ids, async (id) => {
        const job = await this.#client.remove(id);
        if (job.state === "running") onRunning(job);
      });
      // A run that has started or expired meanwhile has queued another.
      ids = await this.#ids(repeats);
    }
  }

  /** With `all`, it also meets ended jobs, and running ones that atrm has hidden. */
  async #ids(wanted: (job: Job) => boolean, all = false): Promise<number[]> {
    const ids: number[] = [];
    const items = this.#rpc.stream("LIST", { all, queue: this.#queue });
    for await (const item of items) {
      const job = jobIn(item);
      if (wanted(job)) ids.push(job.id);
    }
    return ids;
  }
}

/** Acts on every job, or on those of a queue. */
export async function forAllJobs(
  { operands, stateDir }: Invocation,
  act: Act,
  queue: string | undefined,
): Promise<number> {
  if (operands.length > 0) throw new FlagError("--all takes no ids");
  await using jobs = new AllJobs(stateDir, queue);
  return await jobs[act]();
}
