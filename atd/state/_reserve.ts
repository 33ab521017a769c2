import { statfsSync } from "node:fs";
import { discard, sizeOf } from "../_files.ts";

const SIZE = 1024 * 1024;
/** The most that `getRandomValues` gives at once. */
const PIECE = 64 * 1024;
/** A job's wrapper may just have given the reserve up, to write the end of its output. */
const HEADROOM = 192 * 1024;

/**
 * Room on the disk that is held in a file, so that nothing else can take it.
 * It is given up for a moment when the end of a job has to be recorded.
 */
export class Reserve {
  readonly path: string;
  readonly #folder: string;

  constructor(folder: string) {
    this.path = `${folder}/atd.reserve`;
    this.#folder = folder;
  }

  /**
   * How many bytes are free beside a whole reserve. It can be negative, and is
   * `Infinity` where the file system does not say.
   */
  get spare(): number {
    try {
      const { bsize, blocks, bfree, bavail } = statfsSync(this.#folder);
      const free = bsize * (Deno.uid() === 0 ? bfree : bavail);
      return blocks === 0 ? Infinity : free - (SIZE - sizeOf(this.path));
    } catch {
      return Infinity;
    }
  }

  release(): void {
    discard(this.path);
  }

  /** Takes back as much of the room as there is, but for the headroom. */
  fill(): void {
    try {
      for (let size; (size = sizeOf(this.path)) < SIZE;) {
        if (this.spare + SIZE - size < HEADROOM + PIECE) return;
        // Zeros would take no room on a file system that compresses.
        const piece = new Uint8Array(Math.min(PIECE, SIZE - size));
        Deno.writeFileSync(this.path, crypto.getRandomValues(piece), {
          append: true,
          mode: 0o600,
        });
      }
    } catch { /* The disk is full, and the next call gets the rest. */ }
  }
}
