import { messageOf } from "../../internal/errors.ts";
import type { Clock } from "../../signal/clock.ts";
import { ticks } from "../../signal/running/ticks.ts";
import { mailbox } from "../../signal/sources/mailbox.ts";
import { AtError } from "../error.ts";
import type { Job } from "../job.ts";
import type { Launcher } from "../launch/_launcher.ts";
import type {
  Committed,
  Exit,
  NewJob,
  Removal,
  Store,
} from "../store/_job_store.ts";
import type { Effects } from "./_effects.ts";
import { EventBus } from "./_event_bus.ts";
import {
  initialState,
  type Pause,
  type Policy,
  type Report,
  type Request,
  type Responder,
} from "./_fold_state.ts";
import { schedulerGraph } from "./_graph.ts";

/** More than the daemon's connections can ask at once. */
const MAX_REQUESTS = 4096;

export interface SchedulerOptions extends Policy {
  readonly store: Store;
  readonly launcher: Launcher;
  readonly clock: Clock;
  /** The machine's load average. */
  load(): number;
  /** Hears of each change in a job, once it is in the store. */
  onCommit(committed: Committed): void;
  onTrouble(message: string): void;
}

export function notFound(id: number): AtError {
  return new AtError("not-found", `Cannot find jobid ${id}`);
}

export function stopping(): AtError {
  return new AtError("stopping", "Cannot answer: the daemon is stopping");
}

function outcomeOf(id: number, { job, ended }: Removal): Job | AtError {
  if (!job) return notFound(id);
  if (ended || !job.endedAt) return job;
  return new AtError(
    "ended",
    `Cannot cancel job ${id}: it has ended (${job.state})`,
  );
}

/** Runs the graph and performs its effects: commit, launch, reply. */
export class Scheduler {
  readonly events: EventBus = new EventBus();
  readonly #options: SchedulerOptions;
  readonly #requests = mailbox<Request>({
    buffer: MAX_REQUESTS,
    label: "requests",
  });
  // A running job exits once and a tick reports once, which bounds these two.
  readonly #exits = mailbox<Exit>({ buffer: Infinity, label: "exits" });
  readonly #reports = mailbox<Report>({ buffer: Infinity, label: "reports" });
  readonly #pauses = new Map<Pause["of"], () => void>();
  readonly #unanswered = new Set<Responder>();
  readonly #halt = new AbortController();
  #running: Promise<void> | undefined;
  #failing = false;

  constructor(options: SchedulerOptions) {
    this.#options = options;
  }

  /** Settles when the loop has ended, and rejects if an error ended it. */
  get finished(): Promise<void> {
    return this.#running ?? Promise.resolve();
  }

  /** Takes up the jobs that were running, and starts the loop. */
  async start(): Promise<void> {
    const { store, launcher } = this.#options;
    const { pending, running } = await store.survey();
    // One at a time, so that their scripts are never all in memory.
    for (const id of running) {
      launcher.launch((await store.getFull(id))!, this.#exits.send);
    }
    this.#running = this.#run(pending, running.length);
  }

  /** Resolves once the job is on disk. */
  submit(job: NewJob): Promise<Job> {
    return this.#ask((responder) => ({ job, responder }));
  }

  /** Removes a pending job. One that is running only leaves the listing. */
  remove(id: number): Promise<Job> {
    return this.#ask((responder) => ({ id, responder }));
  }

  /** Lets the tick in hand finish, and refuses whatever comes after it. */
  async stop(): Promise<void> {
    this.#halt.abort();
    await this.finished.catch(() => {});
  }

  #ask(request: (responder: Responder) => Request): Promise<Job> {
    if (this.#halt.signal.aborted) return Promise.reject(stopping());
    const responder = Promise.withResolvers<Job>();
    if (this.#requests.send(request(responder))) {
      this.#unanswered.add(responder);
    } else {
      const message = `Cannot take the request: ${MAX_REQUESTS} others wait`;
      responder.reject(new AtError("busy", message));
    }
    return responder.promise;
  }

  #answer(responder: Responder, answer: Job | AtError): void {
    this.#unanswered.delete(responder);
    if (answer instanceof AtError) responder.reject(answer);
    else responder.resolve(answer);
  }

  async #run(pending: number, running: number): Promise<void> {
    const { clock, load } = this.#options;
    const main = schedulerGraph(this.#options, initialState(pending, running), {
      requests: this.#requests,
      exits: this.#exits,
      reports: this.#reports,
      read: () => ({ now: Math.floor(clock.now()), load: load() }),
    });
    const { signal } = this.#halt;
    try {
      for await (const effects of ticks(main, { clock, signal })) {
        await this.#perform(effects);
        if (effects.imminent) await this.#prepare(effects.imminent);
      }
    } finally {
      this.#halt.abort();
      for (const cancel of this.#pauses.values()) cancel();
      for (const responder of this.#unanswered) {
        this.#answer(responder, stopping());
      }
      this.events.close();
    }
  }

  async #perform(effects: Effects): Promise<void> {
    const { clock, launcher, maxPending, onCommit } = this.#options;
    for (const { of, duration } of effects.pauses) {
      const report = () => this.#reports.send({ type: "resumed", of });
      this.#pauses.set(of, clock.setTimer(duration, report));
    }
    for (const responder of effects.rejected) {
      const message =
        `Cannot queue the job: the limit of ${maxPending} pending jobs is reached`;
      this.#answer(responder, new AtError("busy", message));
    }

    const committed = await this.#commit(effects);
    if (!committed) return;
    const { added, removed, claimed, ended } = committed;
    for (const job of claimed) launcher.launch(job, this.#exits.send);
    added.forEach((job, i) => this.#answer(effects.submitters[i], job));
    removed.forEach((removal, i) => {
      const id = effects.changes!.remove[i];
      this.#answer(effects.removers[i], outcomeOf(id, removal));
    });

    for (const job of added) this.events.publish({ type: "submitted", job });
    for (const { job, ended } of removed) {
      if (ended) this.events.publish({ type: "ended", job: job! });
    }
    for (const job of ended) {
      launcher.settle(job.id, 1);
      this.events.publish({ type: "ended", job });
    }
    for (const { job } of claimed) {
      this.events.publish({ type: "started", job });
    }
    onCommit(committed);
  }

  async #prepare(id: number): Promise<void> {
    const { store, launcher } = this.#options;
    // The claim will meet the same error, and report it.
    const job = await store.getFull(id).catch(() => undefined);
    if (job) launcher.prepare(job);
  }

  async #commit(effects: Effects): Promise<Committed | undefined> {
    const { changes, submitters, removers } = effects;
    if (!changes) return undefined;
    try {
      const committed = await this.#options.store.commit(changes);
      this.#reports.send({ type: "committed", committed });
      // Reading alone succeeds on a full disk.
      if (changes.load.length === 0) this.#failing = false;
      return committed;
    } catch (error) {
      if (!(error instanceof AtError)) throw error;
      this.#reports.send({ type: "failed", changes });
      if (!this.#failing) this.#options.onTrouble(messageOf(error));
      this.#failing = true;
      for (const responder of [...submitters, ...removers]) {
        this.#answer(responder, error);
      }
      return undefined;
    }
  }
}
