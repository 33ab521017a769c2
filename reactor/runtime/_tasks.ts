import type { AsyncLocalStorage } from "node:async_hooks";
import type { Scope, Task } from "./_runtime.ts";

/** Runs a reactor's tasks, and lets a connection see which task pulls from it. */
export class Tasks {
  readonly #scope: Scope;
  #current: AsyncLocalStorage<Task> | undefined;

  constructor(scope: Scope) {
    this.#scope = scope;
    scope.currentTask = () => this.#current?.getStore();
  }

  /** Resolves when `work` has ended, and never rejects. */
  spawn(work: () => unknown): Promise<void> {
    const scope = this.#scope;
    // Loaded late: touching `process` costs a program 20 ms.
    this.#current ??=
      new (process.getBuiltinModule("node:async_hooks").AsyncLocalStorage)<
        Task
      >();
    const { promise: done, resolve: release } = Promise.withResolvers<void>();
    const task: Task = {
      id: ++scope.lastId,
      done,
      release,
      claimed: new Set(),
    };
    scope.track(done);
    return this.#current.run(task, async () => {
      try {
        await work();
      } catch (error) {
        const links = [...task.claimed];
        const routine = links.map((link) => link.failByTask(error)).includes(
          true,
        );
        if (!routine) scope.report(error, links[0]?.hooks.source);
      }
      task.claimed.clear();
      release();
    });
  }
}
