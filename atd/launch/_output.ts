// How much of a job's output is kept, and which part.
import { ifExists, sizeOf } from "../_files.ts";
import type { Reserve } from "../state/_reserve.ts";
import type { JobFiles } from "./_job_files.ts";

/** How much of the end is kept of an output that is cut. */
export const END_SIZE = 64 * 1024;
/** The last lines are worth one block even of a full disk. */
const LEAST_ROOM = 4096;

/** Why some output was lost. A `background` process wrote it after the end. */
export type Loss = "too long" | "disk full" | "background";

export function gapMark(loss: Loss): string {
  return `\n[... output left out: ${loss} ...]\n`;
}

export interface OutputOptions {
  readonly maxOutputSize: number;
  readonly reserve: Reserve;
}

/** What the mark and the end take of `room`. A tiny one is all for the start. */
export function endRoom(room: number): number {
  const half = Math.floor(room / 2);
  return half > gapMark("disk full").length ? Math.min(half, END_SIZE) : 0;
}

/** The log of one job, from its launch to its end. */
export class JobOutput {
  readonly #files: JobFiles;
  readonly #options: OutputOptions;
  #limit: number | undefined;

  constructor(files: JobFiles, options: OutputOptions) {
    this.#files = files;
    this.#options = options;
  }

  /** The size at which the log stops growing. It leaves others half the room. */
  get limit(): number {
    return this.#limit ??= this.#room(1 / 2, this.#options.maxOutputSize);
  }

  /** How much of the log stays as it is, even if the job goes past the limit. */
  get certain(): number {
    return this.limit - endRoom(this.limit);
  }

  /** If anything was lost, makes the log of its start, a mark and its end. */
  close(): { size: number; loss?: Loss } {
    const { output, lost } = this.#files;
    const { maxOutputSize } = this.#options;
    const size = sizeOf(output);
    if (size <= maxOutputSize && sizeOf(lost) <= 1) return { size };
    const loss = size < maxOutputSize ? "disk full" : "too long";
    try {
      this.#cut(size, gapMark(loss));
    } catch { /* On a full disk, the flag is all that can be had. */ }
    return { size: sizeOf(output), loss };
  }

  /** A share of what the log has and the disk can spare. */
  #room(share: number, most: number): number {
    const all = sizeOf(this.#files.output) + this.#options.reserve.spare;
    return Math.min(Math.max(Math.floor(all * share), LEAST_ROOM), most);
  }

  #cut(size: number, mark: string): void {
    const { output, end, lost } = this.#files;
    // If others have filled their half meanwhile, some is given back.
    const room = this.#room(2 / 3, this.limit);
    const kept = endRoom(room) - mark.length;
    const last = ifExists(() => Deno.readFileSync(end).subarray(-kept));
    const start = kept < 0 ? room : room - mark.length - (last?.length ?? 0);
    const append = { append: true, mode: 0o600 };
    // For the next daemon, should this one die: the size will no longer tell.
    if (sizeOf(lost) === 1) Deno.writeTextFileSync(lost, "\n", append);
    if (size > start) Deno.truncateSync(output, start);
    if (kept < 0) return;
    Deno.writeTextFileSync(output, mark, append);
    if (last) Deno.writeFileSync(output, last, append);
  }
}
