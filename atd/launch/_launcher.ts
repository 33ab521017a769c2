import { messageOf } from "../../internal/errors.ts";
import { discard } from "../_files.ts";
import type { StatePaths } from "../state/_paths.ts";
import type { Exit, FullJob } from "../store/_job_store.ts";
import { idsIn, JobFiles } from "./_job_files.ts";
import { Standby } from "./_standby.ts";
import { Supervisor, type SupervisorOptions } from "./_supervisor.ts";

/** What runs jobs, and keeps their output. */
export interface Launcher extends Disposable {
  /** Gets ready for a job that is about to be due. Nothing of the job runs. */
  prepare(job: FullJob): void;
  /**
   * Starts a claimed job, or watches it if it has been started before. The
   * memory of its script is then the launcher's, to free.
   */
  launch(job: FullJob, onExit: (exit: Exit) => void): void;
  /** Stops a job, if it is running. */
  kill(id: number): void;
  /** Forgets a job, once its exit is in the store. */
  settle(id: number): void;
  /** Some of a job's output from `offset` on, and nothing at its end. */
  readOutput(id: number, offset: number): Promise<Uint8Array>;
  discardOutput(id: number): void;
}

const CHUNK = 48 * 1024;

/** Runs each job in a detached /bin/sh. Disposing of it leaves them running. */
export class ShellLauncher implements Launcher {
  readonly #paths: StatePaths;
  readonly #options: Omit<SupervisorOptions, "onExit">;
  readonly #running = new Map<number, Supervisor>();
  #standby: Standby | undefined;

  constructor(paths: StatePaths, options: Omit<SupervisorOptions, "onExit">) {
    this.#paths = paths;
    this.#options = options;
  }

  prepare(job: FullJob): void {
    this.#standby?.dismiss();
    const files = this.#files(job.job.id);
    this.#standby = new Standby(job, files, this.#options);
  }

  launch(job: FullJob, onExit: (exit: Exit) => void): void {
    const { id } = job.job;
    const options = { ...this.#options, onExit };
    const supervisor = new Supervisor(job, this.#files(id), options);
    this.#running.set(id, supervisor);
    supervisor.start(this.#standby?.id === id ? this.#standby : undefined);
  }

  kill(id: number): void {
    this.#running.get(id)?.stop("killed");
  }

  settle(id: number): void {
    this.#running.delete(id);
    try {
      this.#files(id).clear();
    } catch (error) {
      this.#options.onTrouble(`Cannot clear job ${id}: ${messageOf(error)}`);
    }
  }

  async readOutput(id: number, offset: number): Promise<Uint8Array> {
    const certain = this.#running.get(id)?.output.certain ?? Infinity;
    try {
      using file = await Deno.open(this.#files(id).output);
      const buffer = new Uint8Array(
        Math.max(Math.min(CHUNK, certain - offset), 0),
      );
      file.seekSync(offset, Deno.SeekMode.Start);
      return buffer.subarray(0, await file.read(buffer) ?? 0);
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return new Uint8Array();
      throw error;
    }
  }

  discardOutput(id: number): void {
    discard(this.#files(id).output);
  }

  /** Removes what a crash left of jobs that are not running. */
  async sweep(isIdle: (id: number) => Promise<boolean>): Promise<void> {
    for (const id of idsIn(this.#paths.run)) {
      if (await isIdle(id)) this.#files(id).clear();
    }
  }

  [Symbol.dispose](): void {
    this.#standby?.dismiss();
    for (const supervisor of this.#running.values()) supervisor.release();
  }

  #files(id: number): JobFiles {
    return new JobFiles(this.#paths, id);
  }
}
