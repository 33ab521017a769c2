import { SECOND } from "@std/datetime/constants";
import { messageOf } from "../../internal/errors.ts";
import { type Clock, systemClock } from "../../signal/clock.ts";
import type { Exit, FullJob } from "../store/_job_store.ts";
import type { JobFiles, Marker, StopReason } from "./_job_files.ts";
import { JobOutput, type OutputOptions } from "./_output.ts";
import { isWrapper } from "./_processes.ts";
import { MissingProgram } from "./_programs.ts";
import { sessionOutlives, SessionStop } from "./_session.ts";
import type { Standby } from "./_standby.ts";
import { KILLED_BY_TERM, spawnWrapper, UNCLAIMED } from "./_wrapper.ts";

/** A job that cannot be watched by its exit is looked at this often. */
const SHORTEST_LOOK = 25;
const LONGEST_LOOK = SECOND;
/** How long a marker may stay empty before its writer counts as dead. */
const CLAIM_PATIENCE = 5 * SECOND;
/** How long the output may stay open after the job's shell has exited. */
const OUTPUT_PATIENCE = 2 * SECOND;
/** How many wrappers may die without a claim before the job has failed. */
const MAX_SPAWNS = 5;
const KILLED_BY_KILL = 137;

export interface SupervisorOptions extends OutputOptions {
  readonly clock: Clock;
  readonly boot: string;
  readonly descriptorLimit?: number;
  readonly killGrace: number;
  /** While this says no, a claimed job waits. */
  mayStart?(): boolean;
  onSpawn(job: FullJob, pid: number): void;
  onExit(exit: Exit): void;
  onTrouble(message: string): void;
}

/** What keeps a job from ever starting, if `error` shows such a thing. */
function fatal(error: unknown, cwd: string): string | undefined {
  if (error instanceof MissingProgram) return error.message;
  if ((error as { code?: string }).code === "E2BIG") {
    return "The job's variables are more than the system allows";
  }
  try {
    Deno.statSync(`${cwd}/.`);
    return undefined;
  } catch {
    return `Execution directory inaccessible: ${cwd}`;
  }
}

/**
 * Sees one claimed job through to its end. It acts only on what the job's
 * files say, so a job of an earlier daemon is no special case.
 *
 * Processes live in real time, so only the job's timeout is on `clock`.
 */
export class Supervisor {
  readonly output: JobOutput;
  readonly #job: FullJob;
  #scriptOnDisk = false;
  readonly #files: JobFiles;
  readonly #options: SupervisorOptions;
  readonly #since = performance.now();
  #child: Deno.ChildProcess | undefined;
  #standby: Standby | undefined;
  #spawns = 0;
  #unclaimed = false;
  #stop: StopReason | undefined;
  #stopping: SessionStop | undefined;
  /** When the status was first seen, and until when its output is waited for. */
  #exitSeen: { at: number; until: number } | undefined;
  #troubled = false;
  #released = false;
  #cancelLook: (() => void) | undefined;
  #cancelTimeout: (() => void) | undefined;

  constructor(job: FullJob, files: JobFiles, options: SupervisorOptions) {
    this.#job = job;
    this.#files = files;
    this.#options = options;
    this.output = new JobOutput(files, options);
  }

  /** Starts the job, through `standby` if a wrapper is waiting for it. */
  start(standby?: Standby): void {
    this.#standby = standby;
    const { clock } = this.#options;
    const { job: { startedAt }, definition: { timeout } } = this.#job;
    this.#look();
    if (timeout === null || this.#released) return;
    const spent = this.#child ? 0 : clock.now() - startedAt!.getTime();
    this.#cancelTimeout = clock.setTimer(
      timeout - Math.max(spent, 0),
      () => this.stop("timed-out"),
    );
  }

  /** Ends the job's session: by SIGTERM, then after the grace by SIGKILL. */
  stop(reason: StopReason): void {
    if (this.#stop || this.#exitSeen || this.#released) return;
    this.#stop = reason;
    // A full disk must not keep a job from being killed.
    this.#guarded(() => this.#files.writeStop(reason));
    this.#look();
  }

  /** Stops watching, and leaves the job running. */
  release(): void {
    this.#released = true;
    this.#cancelLook?.();
    this.#cancelTimeout?.();
  }

  readonly #look = (): void => {
    if (this.#released) return;
    this.#cancelLook?.();
    const fine = this.#guarded(() => this.#inspect());
    if (this.#released) return;
    const age = performance.now() - this.#since;
    const soon = this.#stop || this.#exitSeen ? 0 : age / 4;
    this.#cancelLook = systemClock.setTimer(
      fine ? Math.min(SHORTEST_LOOK + soon, LONGEST_LOOK) : LONGEST_LOOK,
      this.#look,
    );
  };

  /** A lack of disk, processes or descriptors passes, so the job is kept. */
  #guarded(act: () => void): boolean {
    try {
      act();
      return true;
    } catch (error) {
      if (!this.#troubled) {
        this.#options.onTrouble(
          `Cannot attend to job ${this.#job.job.id}, and will keep trying: ${
            messageOf(error)
          }`,
        );
      }
      this.#troubled = true;
      return false;
    }
  }

  #inspect(): void {
    // Only an earlier daemon can have written a reason that is not known here.
    if (this.#spawns === 0) this.#stop ??= this.#files.readStop();
    const marker = this.#files.readMarker();
    if (marker) this.#dropScript();
    // Markers are not synced, so after a reboot a missing one proves nothing.
    if (this.#job.boot !== this.#options.boot) this.#finish(marker?.exitCode);
    else if (this.#stopping) this.#awaitStop(this.#stopping);
    else if (marker) this.#watch(marker);
    else if (!this.#child) this.#launch();
  }

  #launch(): void {
    const files = this.#files;
    if (this.#stop) return files.preempt(KILLED_BY_TERM);
    if (this.#options.mayStart?.() === false) return;
    if (this.#unclaimed) {
      this.#unclaimed = false;
      throw new Error(`${files.marker} cannot be written`);
    }
    if (this.#spawns === MAX_SPAWNS) {
      return files.preempt(1, "/bin/sh exits before it reads the job\n");
    }
    try {
      this.#child = this.#standby?.take() ??
        spawnWrapper(this.#job, files, {
          ...this.#options,
          limit: this.output.limit,
          scriptOnDisk: this.#scriptOnDisk,
        });
    } catch (error) {
      const reason = fatal(error, this.#job.definition.cwd);
      if (reason === undefined) throw error;
      return files.preempt(1, `${reason}\n`);
    }
    this.#spawns++;
    this.#child.status.then(({ code }) => {
      this.#child = undefined;
      this.#unclaimed = code === UNCLAIMED;
      if (this.#unclaimed) this.#spawns--;
      this.#look();
    });
    this.#options.onSpawn(this.#job, this.#child.pid);
    this.#dropScript();
  }

  /**
   * A script can take megabytes, and any further wrapper finds it in its file.
   * It is freed at once, since a crowd of jobs starts faster than V8 collects.
   */
  #dropScript(): void {
    if (this.#scriptOnDisk) return;
    this.#scriptOnDisk = true;
    (this.#job.definition.script.buffer as ArrayBuffer).transfer(0);
  }

  #watch({ pid, exitCode }: Marker): void {
    if (pid === undefined) {
      const waited = performance.now() - this.#since > CLAIM_PATIENCE;
      if (waited && !this.#child) this.#finish(undefined);
    } else if (
      pid !== this.#child?.pid && !isWrapper(pid, this.#files.marker)
    ) {
      // An earlier daemon may have died between its SIGTERM and its SIGKILL.
      if (this.#stop && sessionOutlives(pid, this.#files.markedAt() ?? 0)) {
        this.#stopping = new SessionStop(pid, this.#options.killGrace);
        return;
      }
      // It may have written its status since the marker was read.
      this.#finish(exitCode ?? this.#files.readMarker()?.exitCode);
    } else if (this.#stop) {
      this.#stopping = new SessionStop(pid, this.#options.killGrace);
    } else if (exitCode !== undefined) {
      // The last of the output may still be in the pipe. If the wrapper stays
      // for long, something in the background holds that open.
      this.#exitSeen ??= {
        at: this.#options.clock.now(),
        until: performance.now() + OUTPUT_PATIENCE,
      };
      if (performance.now() >= this.#exitSeen.until) this.#finish(exitCode);
    }
  }

  #awaitStop(stopping: SessionStop): void {
    const outcome = stopping.advance();
    if (outcome === "stopping") return;
    if (outcome === "survived") {
      this.#options.onTrouble(
        `Cannot stop all of job ${this.#job.job.id}: a process outlives SIGKILL, as another user's does`,
      );
    }
    this.#finish(this.#files.readMarker()?.exitCode ?? KILLED_BY_KILL);
  }

  #finish(exitCode: number | undefined): void {
    const { clock, onExit, onTrouble } = this.#options;
    const { size, loss } = this.output.close();
    if (loss === "disk full") {
      onTrouble(
        `Cannot keep all the output of job ${this.#job.job.id}: the disk is short of room`,
      );
    }
    // A job that ended under an earlier daemon did so when it wrote its status.
    const written = this.#spawns === 0 && exitCode !== undefined
      ? this.#files.markedAt()
      : undefined;
    // The file's time is this machine's, which the clock of a cluster need not be.
    const age = written === undefined ? 0 : Math.max(Date.now() - written, 0);
    this.release();
    onExit({
      id: this.#job.job.id,
      state: this.#stop ??
        (exitCode === undefined ? "interrupted" : exitCode ? "failed" : "done"),
      exitCode: exitCode ?? null,
      endedAt: Math.floor(
        Math.min(clock.now() - age, this.#exitSeen?.at ?? Infinity),
      ),
      outputSize: size,
      outputTruncated: loss !== undefined,
    });
  }
}
