/** What a task needs of a socket that it pulls from. */
export interface Claimable {
  readonly id: number;
  readonly source: unknown;
  /** Ends it, and returns whether the error is only the client's fault. */
  failByTask(error: unknown): boolean;
}

/** A spawned task, and the sockets that end if it throws. */
export class Task {
  readonly #id: number;
  readonly #claimed = new Set<Claimable>();
  readonly #done = Promise.withResolvers<void>();

  /** `id` is from the same sequence as those of the sockets. */
  constructor(id: number) {
    this.#id = id;
  }

  /** Resolves when nothing need wait for the task any more. */
  get done(): Promise<void> {
    return this.#done.promise;
  }

  /** Resolves `done` before the task's end. */
  release(): void {
    this.#done.resolve();
  }

  /** Says whether `socket` has now become the task's. */
  claim(socket: Claimable): boolean {
    // An older task is a loop over many sockets, and would hold each for ever.
    if (this.#id < socket.id || this.#claimed.has(socket)) return false;
    this.#claimed.add(socket);
    return true;
  }

  /** Resolves when `work` has ended, and never rejects. */
  async run(
    work: () => unknown,
    report: (error: unknown, source: unknown) => void,
  ): Promise<void> {
    try {
      await work();
    } catch (error) {
      const sockets = [...this.#claimed];
      const routine = sockets.map((socket) => socket.failByTask(error));
      if (!routine.includes(true)) report(error, sockets[0]?.source);
    }
    this.#claimed.clear();
    this.release();
  }
}
