import { messageOf } from "../../internal/errors.ts";
import { attemptOf, locate } from "../_attempts.ts";
import { discard, sizeOf } from "../_files.ts";
import type { Job } from "../job.ts";
import type { StatePaths } from "../state/_paths.ts";
import type { Exit, FullJob } from "../store/_job_store.ts";
import { attemptsIn, JobFiles } from "./_job_files.ts";
import { isWrapper } from "./_processes.ts";
import { SessionStop } from "./_session.ts";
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
  /** Stops an attempt of a job, if it is running here. */
  kill(id: number, attempt: number): void;
  /** Forgets an attempt of a job, once its exit is in the store. */
  settle(id: number, attempt: number): void;
  /** Some of a job's output from `offset` on, and nothing at its end. */
  readOutput(job: Job, offset: number): Promise<Uint8Array>;
  /** How much output the attempt that runs has so far. */
  outputSoFar(job: Job): Promise<number>;
  /** Removes the output of a job's first so many attempts. */
  discardOutput(id: number, attempts: number): void;
}

/** Runs each job in a detached /bin/sh. Disposing of it leaves them running. */
export class ShellLauncher implements Launcher {
  readonly #paths: StatePaths;
  readonly #options: Omit<SupervisorOptions, "onExit">;
  /** By the marker, since a lost attempt may still be stopping when the next starts. */
  readonly #running = new Map<string, Supervisor>();
  #standby: Standby | undefined;

  constructor(paths: StatePaths, options: Omit<SupervisorOptions, "onExit">) {
    this.#paths = paths;
    this.#options = options;
  }

  prepare(job: FullJob): void {
    this.#standby?.dismiss();
    const files = this.#files(job.job.id, attemptOf(job.job));
    this.#standby = new Standby(job, files, this.#options);
  }

  launch(job: FullJob, onExit: (exit: Exit) => void): void {
    const { id } = job.job;
    const options = { ...this.#options, onExit };
    const files = this.#files(id, attemptOf(job.job));
    const supervisor = new Supervisor(job, files, options);
    this.#running.set(files.marker, supervisor);
    const prepared = this.#standby?.files.marker === files.marker;
    supervisor.start(prepared ? this.#standby : undefined);
  }

  kill(id: number, attempt: number): void {
    this.#running.get(this.#files(id, attempt).marker)?.stop("killed");
  }

  settle(id: number, attempt: number): void {
    const files = this.#files(id, attempt);
    this.#running.delete(files.marker);
    try {
      files.clear();
    } catch (error) {
      this.#options.onTrouble(`Cannot clear job ${id}: ${messageOf(error)}`);
    }
  }

  readOutput(job: Job, from: number): Promise<Uint8Array> {
    const { attempt, offset, end } = locate(job, from);
    const files = this.#files(job.id, attempt);
    const certain = this.#running.get(files.marker)?.output.certain ?? end;
    return files.readOutput(offset, certain);
  }

  outputSoFar(job: Job): Promise<number> {
    const { marker, output } = this.#files(job.id, attemptOf(job));
    const certain = this.#running.get(marker)?.output.certain ?? Infinity;
    return Promise.resolve(Math.min(sizeOf(output), certain));
  }

  discardOutput(id: number, attempts: number): void {
    for (let attempt = 1; attempt <= attempts; attempt++) {
      discard(this.#files(id, attempt).output);
    }
  }

  /** Removes what a crash left of attempts that are not running. */
  async sweep(find: (id: number) => Promise<Job | undefined>): Promise<void> {
    for (const { id, attempt } of attemptsIn(this.#paths.run)) {
      const job = await find(id);
      // A job that the store does not know may be that of a store moved aside.
      if (!job || job.state === "running" && attemptOf(job) === attempt) {
        continue;
      }
      const files = this.#files(id, attempt);
      // It still runs if the other nodes of a cluster have taken this one for lost.
      const { pid, exitCode } = files.readMarker() ?? {};
      if (pid && exitCode === undefined && isWrapper(pid, files.marker)) {
        new SessionStop(pid, 0).advance();
      }
      files.clear();
    }
  }

  [Symbol.dispose](): void {
    this.#standby?.dismiss();
    for (const supervisor of this.#running.values()) supervisor.release();
  }

  #files(id: number, attempt: number): JobFiles {
    return new JobFiles(this.#paths, id, attempt);
  }
}
