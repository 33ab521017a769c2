import { SECOND } from "@std/datetime/constants";
import { systemClock } from "../../signal/clock.ts";
import { discard } from "../_files.ts";
import type { FullJob } from "../store/_job_store.ts";
import type { JobFiles } from "./_job_files.ts";
import { JobOutput, type OutputOptions } from "./_output.ts";
import { spawnWrapper, type WrapperOptions } from "./_wrapper.ts";

/** After this, its job has been removed or held back. */
const PATIENCE = SECOND;

/**
 * A wrapper that is started just before its job is due, which takes the fork
 * and the shell's start out of the job's delay. It is only a short cut: if it
 * fails or is dismissed, the job is launched as any other.
 */
export class Standby {
  readonly files: JobFiles;
  readonly #cancel = systemClock.setTimer(PATIENCE, () => this.dismiss());
  #child: Deno.ChildProcess | undefined;
  #over = false;

  constructor(
    job: FullJob,
    files: JobFiles,
    options: OutputOptions & Omit<WrapperOptions, "limit">,
  ) {
    this.files = files;
    try {
      const { limit } = new JobOutput(files, options);
      this.#child = spawnWrapper(job, files, {
        ...options,
        limit,
        ahead: true,
      });
    } catch { /* The launch will meet the same error, and deal with it. */ }
  }

  /** Lets the wrapper go ahead, if there still is one. */
  take(): Deno.ChildProcess | undefined {
    const child = this.#end();
    const input = child?.stdin.getWriter();
    // A wrapper that has died is noticed by its exit.
    input?.write(Uint8Array.of(0x0a)).then(() => input.close()).catch(() => {});
    return child;
  }

  dismiss(): void {
    if (this.#over) return;
    this.#end()?.stdin.close().catch(() => {});
    try {
      discard(this.files.script);
    } catch { /* The next start sweeps it up. */ }
  }

  #end(): Deno.ChildProcess | undefined {
    const child = this.#child;
    this.#over = true;
    this.#child = undefined;
    this.#cancel();
    return child;
  }
}
