import { MINUTE } from "@std/datetime/constants";
import type { Clock } from "../../signal/clock.ts";
import { ticks } from "../../signal/running/ticks.ts";
import { mailbox } from "../../signal/sources/mailbox.ts";
import { AtError } from "../error.ts";
import type { JobEvent } from "../job.ts";
import type { Launcher } from "../launch/_launcher.ts";
import type {
  Committed,
  FullJob,
  Granted,
  Outcome,
  Request,
  Store,
} from "../store/_job_store.ts";
import type { Effects } from "./_effects.ts";
import { EventBus } from "./_event_bus.ts";
import {
  type Asked,
  type Exited,
  initialState,
  type Pause,
  type Policy,
  type Report,
} from "./_fold_state.ts";
import { schedulerGraph } from "./_graph.ts";
import { refusalOf, stopping } from "./_refusals.ts";

/** More than the daemon's connections can ask at once. */
const MAX_REQUESTS = 4096;

export interface SchedulerOptions extends Policy {
  readonly store: Store;
  readonly launcher: Launcher;
  readonly clock: Clock;
  /** The machine's load average. */
  load(): number;
  /** Calls the hook for an ended job. It resolves to false if it is cut short. */
  hook?(id: number): Promise<boolean>;
  /** Hears of each change that this daemon makes to a job, once it is in the store. */
  onEvent(event: JobEvent): void;
  onTrouble(message: string): void;
}

/** Runs the graph and performs its effects: commit, launch, reply. */
export class Scheduler {
  readonly events: EventBus = new EventBus();
  readonly #options: SchedulerOptions;
  readonly #requests = mailbox<Asked>({
    buffer: MAX_REQUESTS,
    label: "requests",
  });
  // A running job exits once and a tick reports once, which bounds these two.
  readonly #exits = mailbox<Exited>({ buffer: Infinity, label: "exits" });
  readonly #reports = mailbox<Report>({ buffer: Infinity, label: "reports" });
  // One stands for any number.
  readonly #stirs = mailbox<null>({ buffer: 1, label: "stirs" });
  readonly #pauses = new Map<Pause["of"], () => void>();
  readonly #unanswered = new Set<Asked>();
  readonly #halt = new AbortController();
  /** One for all, since a flood would otherwise make a stack trace for each. */
  readonly #busy = new AtError(
    "busy",
    `Cannot take the request: ${MAX_REQUESTS} others wait`,
  );
  #running: Promise<void> | undefined;
  #failure: { message: string; at: number } | undefined;

  constructor(options: SchedulerOptions) {
    this.#options = options;
  }

  /** Settles when the loop has ended, and rejects if an error ended it. */
  get finished(): Promise<void> {
    return this.#running ?? Promise.resolve();
  }

  /** Takes up the jobs that were running, and starts the loop. */
  async start(): Promise<void> {
    const { store } = this.#options;
    const running = await store.claimed();
    // One at a time, so that their scripts are never all in memory.
    for (const id of running) this.#launch((await store.getFull(id))!);
    this.#running = this.#run(running.length);
  }

  /** Resolves once the outcome is on disk. */
  ask(request: Request): Promise<Granted> {
    if (this.#halt.signal.aborted) return Promise.reject(stopping());
    const { promise, resolve, reject } = Promise.withResolvers<Granted>();
    const asked = { request, resolve, reject };
    if (this.#requests.send(asked)) this.#unanswered.add(asked);
    else reject(this.#busy);
    return promise;
  }

  /** Has the store read again, since another daemon may have changed it. */
  stir(): void {
    this.#stirs.send(null);
  }

  /** Lets the tick in hand finish, and refuses whatever comes after it. */
  async stop(): Promise<void> {
    this.#halt.abort();
    await this.finished.catch(() => {});
  }

  #answer(asked: Asked, answer: Outcome | AtError): void {
    this.#unanswered.delete(asked);
    if (answer instanceof AtError) asked.reject(answer);
    else if (answer.refusal) asked.reject(refusalOf(asked.request, answer));
    else asked.resolve(answer);
  }

  #launch(claimed: FullJob): void {
    const { job } = claimed;
    this.#options.launcher.launch(
      claimed,
      (exit) => this.#exits.send({ exit, job }),
    );
  }

  async #run(running: number): Promise<void> {
    const { clock, load } = this.#options;
    const main = schedulerGraph(this.#options, initialState(running), {
      requests: this.#requests,
      exits: this.#exits,
      reports: this.#reports,
      stirs: this.#stirs,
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
      for (const asked of this.#unanswered) this.#answer(asked, stopping());
      this.events.close();
    }
  }

  async #perform(effects: Effects): Promise<void> {
    const { clock, launcher, hook, onEvent } = this.#options;
    const { pauses, call: id, asked, changes } = effects;
    for (const { of, duration } of pauses) {
      const report = () => this.#reports.send({ type: "resumed", of });
      this.#pauses.set(of, clock.setTimer(duration, report));
    }
    if (id !== undefined) {
      hook!(id).then((done) =>
        done && this.#reports.send({ type: "called", id })
      );
    }

    const committed = await this.#commit(effects);
    if (!committed) return;
    for (const { id, attempt } of changes!.end) launcher.settle(id, attempt);
    for (const job of committed.claimed) this.#launch(job);
    for (const { id, attempt } of committed.stop ?? []) {
      launcher.kill(id, attempt);
    }
    if (committed.gap) this.events.skip();
    committed.outcomes.forEach((outcome, i) => this.#answer(asked[i], outcome));
    for (const event of committed.events) {
      this.events.publish(event);
      if (!committed.foreign?.has(event)) onEvent(event);
    }
  }

  async #prepare(id: number): Promise<void> {
    const { store, launcher } = this.#options;
    // The claim will meet the same error, and report it.
    const job = await store.getFull(id).catch(() => undefined);
    if (job) launcher.prepare(job);
  }

  /** A failure comes again each second, and is told once for as long as it lasts. */
  #complain(message: string): void {
    const at = this.#options.clock.monotonic();
    const last = this.#failure;
    this.#failure = { message, at };
    if (last?.message === message && at - last.at < MINUTE) return;
    this.#options.onTrouble(message);
  }

  async #commit({ changes, asked }: Effects): Promise<Committed | undefined> {
    if (!changes) return undefined;
    try {
      const committed = await this.#options.store.commit(changes);
      this.#reports.send({ type: "committed", changes, committed });
      // Reading alone succeeds on a full disk.
      if (committed.events.length > 0) this.#failure = undefined;
      return committed;
    } catch (error) {
      if (!(error instanceof AtError)) throw error;
      this.#reports.send({ type: "failed", changes });
      this.#complain(error.message);
      for (const one of asked) this.#answer(one, error);
      return undefined;
    }
  }
}
