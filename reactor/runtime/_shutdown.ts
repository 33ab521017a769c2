import { nextTurn } from "../../internal/next_turn.ts";
import { Grace } from "./_grace.ts";
import type { Runtime } from "./_shared_runtime.ts";

/** Shutdown hooks have a grace period of their own, of at least this long. */
const LEAST_FOR_HOOKS = 1000;

/** What a stop ends besides the connections. */
export interface Belongings {
  /** Resolves when no deferred work is left. */
  idle(): Promise<void>;
  close(): Promise<void>;
}

/** The stop of a reactor, in its phases. */
export class Shutdown {
  readonly #hooks: (() => unknown)[] = [];
  readonly #runtime: Runtime;
  readonly #belongings: Belongings;
  readonly #abort = new AbortController();
  readonly #stopped = Promise.withResolvers<void>();
  #grace: Grace;
  #done = false;
  #duration = Infinity;

  constructor(runtime: Runtime, belongings: Belongings) {
    this.#runtime = runtime;
    this.#belongings = belongings;
    this.#grace = new Grace(runtime.clock);
    runtime.addStop(this.stopped);
  }

  get signal(): AbortSignal {
    return this.#abort.signal;
  }

  get stopped(): Promise<void> {
    return this.#stopped.promise;
  }

  /** Whether the hooks have run, after which nothing more may be opened. */
  get done(): boolean {
    return this.#done;
  }

  addHook(hook: () => unknown): void {
    this.#hooks.push(hook);
  }

  begin(duration: number): Promise<void> {
    const runtime = this.#runtime;
    // The caller may wait for the stop, so the stop cannot wait for it.
    runtime.currentTask?.release();
    this.#duration = Math.min(this.#duration, duration);
    this.#grace.limit(duration);
    if (!runtime.stopping) {
      runtime.beginStop();
      this.#run().then(this.#stopped.resolve, this.#stopped.reject);
    }
    return this.stopped;
  }

  async #run(): Promise<void> {
    const runtime = this.#runtime;
    this.#abort.abort(
      new DOMException("The reactor is stopping", "AbortError"),
    );
    // The caller may be a hook that is about to send its last words.
    await undefined;
    // A request in flight may still need the connections that this side opened.
    await this.#grace.finish(
      [...runtime.members].filter(({ accepted }) => accepted),
    );
    await this.#settle();
    this.#grace.end();
    this.#grace = new Grace(runtime.clock);
    this.#grace.limit(Math.max(this.#duration, LEAST_FOR_HOOKS));
    for (let hook; (hook = this.#hooks.pop());) {
      await this.#grace.within(runtime.guard(hook));
    }
    this.#done = true;
    await this.#finishAll();
    this.#grace.end();
    await this.#belongings.close();
    await nextTurn();
  }

  async #finishAll(): Promise<void> {
    const { clients, members } = this.#runtime;
    while (clients.size > 0) await this.#grace.finish(clients);
    await this.#grace.finish(members);
  }

  /** Waits for connections, tasks and deferred work, each of which may start the others. */
  async #settle(): Promise<void> {
    const { members, pending } = this.#runtime;
    do {
      await this.#finishAll();
      await this.#grace.within(
        Promise.allSettled([...pending, this.#belongings.idle()]),
      );
    } while (!this.#grace.over && members.size + pending.size > 0);
  }
}
