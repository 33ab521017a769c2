import { nextTurn } from "../../internal/next_turn.ts";
import { systemClock } from "../../signal/clock.ts";
import { attemptOf, earlierOutput } from "../_attempts.ts";
import { shown } from "../_text.ts";
import { AtError } from "../error.ts";
import type { ClusterNode, Job, JobRef } from "../job.ts";
import type { Launcher } from "../launch/_launcher.ts";
import { endRoom } from "../launch/_output.ts";
import type {
  Browsing,
  Cluster,
  Counts,
  Filter,
  Found,
  FullJob,
  Granted,
  NewJob,
  Request,
  Store,
} from "../store/_job_store.ts";
import type { Subscription } from "./_event_bus.ts";
import { notFound, stopping } from "./_refusals.ts";
import type { Scheduler } from "./_scheduler.ts";

const PAGE = 1000;
/** How often a follower looks for more output of a running job. */
const FOLLOW_INTERVAL = 50;

export interface OutputRequest {
  readonly offset?: number;
  /** Whether to go on until the job has ended. */
  readonly follow?: boolean;
  readonly signal?: AbortSignal;
}

/** All that can be asked of a daemon, whatever the protocol. */
export class JobService {
  readonly #scheduler: Scheduler;
  readonly #store: Store;
  readonly #launcher: Launcher;
  readonly #cluster: Cluster | undefined;

  constructor(
    scheduler: Scheduler,
    store: Store,
    launcher: Launcher,
    cluster?: Cluster,
  ) {
    this.#cluster = cluster;
    this.#scheduler = scheduler;
    this.#store = store;
    this.#launcher = launcher;
  }

  /** Makes a change, and resolves once that is on disk. */
  ask(request: Request): Promise<Granted> {
    return this.#scheduler.ask(request);
  }

  submit(job: NewJob): Promise<Job> {
    return this.ask({ type: "add", job }).then(({ job }) => job);
  }

  /** Removes a pending job. One that is running only leaves the listing. */
  remove(ref: JobRef): Promise<Job> {
    return this.ask({ type: "remove", ref }).then(({ job }) => job);
  }

  /** Removes a pending job, or begins to stop a running one. */
  async kill(ref: JobRef): Promise<Job> {
    const { job } = await this.ask({ type: "remove", ref, kill: true }).catch(
      async (error) => {
        // The job to be stopped may be the one that has filled the disk.
        const job = await this.get(ref);
        const here = job.state === "running" && !this.#cluster;
        if (error.code === "store" && here) return { job };
        throw error;
      },
    );
    if (job.state === "running") this.#launcher.kill(job.id, attemptOf(job));
    return job;
  }

  async get(ref: JobRef): Promise<Job> {
    const job = await this.#store.get(ref);
    if (!job) throw notFound(ref);
    return job;
  }

  async getFull(ref: JobRef): Promise<FullJob> {
    const id = typeof ref === "number" ? ref : (await this.get(ref)).id;
    const job = await this.#store.getFull(id);
    if (!job) throw notFound(id);
    return job;
  }

  /** The jobs in order of id, a page at a time. */
  async *list(
    { ids: refs, ...rest }: Omit<Filter, "ids"> & { ids?: readonly JobRef[] },
  ): AsyncGenerator<readonly Job[]> {
    const ids = refs && await Array.fromAsync(
      refs,
      async (ref) =>
        typeof ref === "number" ? ref : (await this.#store.get(ref))?.id ?? 0,
    );
    const filter = { ...rest, ids };
    for (let after = 0;;) {
      const page = await this.#store.list(filter, after, PAGE);
      if (page.length > 0) yield page;
      if (page.length < PAGE) return;
      after = page[PAGE - 1].id;
    }
  }

  /** Lets the daemon's other work go first, since SQLite reads on its thread. */
  async browse(browsing: Browsing): Promise<readonly Found[]> {
    await nextTurn();
    return await this.#store.browse(browsing);
  }

  counts(): Promise<Counts> {
    return this.#store.counts();
  }

  nodes(): Promise<readonly ClusterNode[]> {
    return this.#inCluster("list the nodes").nodes();
  }

  async drain(name: string, draining: boolean): Promise<ClusterNode> {
    const cluster = this.#inCluster("drain a node");
    const node = await cluster.drain(name, draining) &&
      (await cluster.nodes()).find((node) => node.name === name);
    if (node) return node;
    throw new AtError("not-found", `Cannot find a node named ${shown(name)}`);
  }

  #inCluster(act: string): Cluster {
    if (this.#cluster) return this.#cluster;
    throw new AtError(
      "unsupported",
      `Cannot ${act}: this daemon is alone, since it has no --database`,
    );
  }

  events(signal?: AbortSignal): Subscription {
    return this.#scheduler.events.subscribe({ signal });
  }

  async wait(id: number, signal?: AbortSignal): Promise<Job> {
    await using events = this.#scheduler.events.subscribe({ id, signal });
    const job = await this.get(id);
    if (job.endedAt) return job;
    for await (const { type, job } of events) if (type === "ended") return job;
    throw stopping();
  }

  /** How many bytes of a job's output can be read now. */
  async outputSize(job: Job): Promise<number> {
    const more = job.state === "running"
      ? await this.#launcher.outputSoFar(job)
      : 0;
    return job.outputSize ?? earlierOutput(job) + more;
  }

  async *output(
    id: number,
    { offset = 0, follow = false, signal }: OutputRequest = {},
  ): AsyncGenerator<Uint8Array> {
    await using events = this.#scheduler.events.subscribe({ id, signal });
    let job: Job | undefined = await this.get(id);
    let wake: (() => void) | undefined;
    (async () => {
      for await (const event of events) {
        // In a cluster, the job that was read can be ahead of its events.
        if (job!.endedAt || attemptOf(event.job) < attemptOf(job!)) continue;
        job = event.job;
        wake?.();
      }
      if (!job?.endedAt) job = undefined;
      wake?.();
    })();
    while (job) {
      const seen: Job = job;
      // A full disk has cut the log back past this reader, who still gets its end.
      const size = seen.outputSize ?? Infinity;
      if (follow && seen.outputTruncated && offset > size) {
        follow = false;
        offset = size - endRoom(seen.attempts?.at(-1)?.outputSize ?? size);
      }
      const chunk = await this.#launcher.readOutput(seen, offset).catch(
        (error) => {
          // As a wait does, a follower outlasts the database's absence.
          const passing = follow && !seen.endedAt && error.code === "store";
          if (passing) return new Uint8Array();
          throw error;
        },
      );
      offset += chunk.length;
      if (chunk.length > 0) yield chunk;
      else if (!follow || seen.endedAt) return;
      else if (job === seen) {
        const pause = Promise.withResolvers<void>();
        wake = pause.resolve;
        const cancel = seen.state === "running"
          ? systemClock.setTimer(FOLLOW_INTERVAL, wake)
          : undefined;
        await pause.promise;
        cancel?.();
      }
    }
    throw stopping();
  }
}
