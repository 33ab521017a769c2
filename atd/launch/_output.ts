// How much of a job's output is kept, and which part.
import { ifExists, sizeOf } from "../_files.ts";
import type { Reserve } from "../state/_reserve.ts";
import type { Exit } from "../store/_store.ts";
import type { JobFiles } from "./_job_files.ts";

/** How much of the end is kept of an output that is cut. */
export const END_SIZE = 64 * 1024;
/** The last lines are worth one block even of a full disk. */
const LEAST_ROOM = 4096;

const encoder = new TextEncoder();
const OVER_LIMIT = encoder.encode("\n[... output left out: too long ...]\n");
const NO_ROOM = encoder.encode("\n[... output left out: disk full ...]\n");

export interface OutputOptions {
  readonly maxOutputSize: number;
  readonly reserve: Reserve;
}

/** What the mark and the end take of `room`. A tiny one is all for the start. */
function endRoom(room: number): number {
  const half = Math.floor(room / 2);
  return half > NO_ROOM.length ? Math.min(half, END_SIZE) : 0;
}

/** The log of one job, from its launch to its end. */
export class JobOutput {
  /** The size at which the log stops growing. */
  readonly limit: number;
  readonly #files: JobFiles;
  readonly #options: OutputOptions;

  constructor(files: JobFiles, options: OutputOptions) {
    this.#files = files;
    this.#options = options;
    // Half of the room is left for other jobs.
    this.limit = Math.min(options.maxOutputSize, this.#room(0, 1 / 2));
  }

  /** How much of the log stays as it is, even if the job goes past the limit. */
  get certain(): number {
    return this.limit - endRoom(this.limit);
  }

  /** If anything was lost, makes the log of its start, a mark and its end. */
  close(): Pick<Exit, "outputSize" | "outputTruncated"> {
    const { output, lost } = this.#files;
    const size = sizeOf(output);
    const outputTruncated = size > this.#options.maxOutputSize ||
      sizeOf(lost) > 1;
    try {
      if (outputTruncated) this.#cut(size);
    } catch { /* On a full disk, the flag is all that can be had. */ }
    return { outputSize: sizeOf(output), outputTruncated };
  }

  /** A share of what the log has and the disk can spare. */
  #room(size: number, share: number): number {
    const room = Math.floor((size + this.#options.reserve.spare) * share);
    return Math.max(room, LEAST_ROOM);
  }

  #cut(size: number): void {
    const { output, end, lost } = this.#files;
    // If others have filled that half meanwhile, some is given back.
    const room = Math.min(this.limit, this.#room(size, 2 / 3));
    const mark = size < this.#options.maxOutputSize ? NO_ROOM : OVER_LIMIT;
    const last = ifExists(() => Deno.readFileSync(end)) ?? new Uint8Array();
    const kept = endRoom(room) - mark.length;
    const append = { append: true, mode: 0o600 };
    // For the next daemon, should this one die: the size will no longer tell.
    if (sizeOf(lost) === 1) Deno.writeTextFileSync(lost, "\n", append);
    if (size > room - endRoom(room)) {
      Deno.truncateSync(output, room - endRoom(room));
    }
    if (kept <= 0) return;
    Deno.writeFileSync(output, mark, append);
    Deno.writeFileSync(output, last.subarray(-kept), append);
  }
}
