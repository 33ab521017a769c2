import type { Clock } from "../../signal/clock.ts";
import { ticks } from "../../signal/running/ticks.ts";
import { mailbox } from "../../signal/sources/mailbox.ts";
import { messageOf } from "../_text.ts";
import { AtError } from "../error.ts";
import type { Job } from "../job.ts";
import type { Launcher } from "../launch/_launcher.ts";
import type {
  Committed,
  Exit,
  NewJob,
  Removal,
  Store,
} from "../store/_store.ts";
import type { Effects } from "./_effects.ts";
import { Feed } from "./_feed.ts";
import {
  type Caller,
  initialState,
  type Policy,
  type Report,
  type Request,
  type Rest,
} from "./_state.ts";
import { wire } from "./_wiring.ts";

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
  readonly feed: Feed = new Feed();
  readonly #options: SchedulerOptions;
  readonly #requests = mailbox<Request>({
    buffer: MAX_REQUESTS,
    label: "requests",
  });
  // A running job exits once and a tick reports once, which bounds these two.
  readonly #exits = mailbox<Exit>({ buffer: Infinity, label: "exits" });
  readonly #reports = mailbox<Report>({ buffer: Infinity, label: "reports" });
  readonly #rests = new Map<Rest["of"], () => void>();
  readonly #unanswered = new Set<Caller>();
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
    for (const job of running) launcher.launch(job, this.#exits.send);
    this.#running = this.#run(pending, running.length);
  }

  /** Resolves once the job is on disk. */
  submit(job: NewJob): Promise<Job> {
    return this.#ask((caller) => ({ job, caller }));
  }

  /** Removes a pending job. One that is running only leaves the listing. */
  remove(id: number): Promise<Job> {
    return this.#ask((caller) => ({ id, caller }));
  }

  /** Lets the tick in hand finish, and refuses whatever comes after it. */
  async stop(): Promise<void> {
    this.#halt.abort();
    await this.finished.catch(() => {});
  }

  #ask(request: (caller: Caller) => Request): Promise<Job> {
    if (this.#halt.signal.aborted) return Promise.reject(stopping());
    const caller = Promise.withResolvers<Job>();
    if (this.#requests.send(request(caller))) this.#unanswered.add(caller);
    else {
      const message = `Cannot take the request: ${MAX_REQUESTS} others wait`;
      caller.reject(new AtError("busy", message));
    }
    return caller.promise;
  }

  #answer(caller: Caller, answer: Job | AtError): void {
    this.#unanswered.delete(caller);
    if (answer instanceof AtError) caller.reject(answer);
    else caller.resolve(answer);
  }

  async #run(pending: number, running: number): Promise<void> {
    const { clock, load } = this.#options;
    const main = wire(this.#options, initialState(pending, running), {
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
      for (const cancel of this.#rests.values()) cancel();
      for (const caller of this.#unanswered) this.#answer(caller, stopping());
      this.feed.close();
    }
  }

  async #perform(effects: Effects): Promise<void> {
    const { clock, launcher, maxPending, onCommit } = this.#options;
    for (const { of, duration } of effects.rests) {
      const report = () => this.#reports.send({ type: "rested", of });
      this.#rests.set(of, clock.setTimer(duration, report));
    }
    for (const caller of effects.rejected) {
      const message =
        `Cannot queue the job: the limit of ${maxPending} pending jobs is reached`;
      this.#answer(caller, new AtError("busy", message));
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

    for (const job of added) this.feed.publish({ type: "submitted", job });
    for (const { job, ended } of removed) {
      if (ended) this.feed.publish({ type: "ended", job: job! });
    }
    for (const job of ended) {
      launcher.settle(job.id);
      this.feed.publish({ type: "ended", job });
    }
    for (const { job } of claimed) this.feed.publish({ type: "started", job });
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
      for (const caller of [...submitters, ...removers]) {
        this.#answer(caller, error);
      }
      return undefined;
    }
  }
}
