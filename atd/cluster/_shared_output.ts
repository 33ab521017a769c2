import { SECOND } from "@std/datetime/constants";
import { messageOf } from "../../internal/errors.ts";
import { sleep } from "../../internal/sleep.ts";
import { systemClock } from "../../signal/clock.ts";
import { attemptOf, earlierOutput, locate } from "../_attempts.ts";
import { discard } from "../_files.ts";
import type { Job } from "../job.ts";
import { JobFiles } from "../launch/_job_files.ts";
import type { Launcher } from "../launch/_launcher.ts";
import { END_SIZE } from "../launch/_output.ts";
import { type Postgres, PostgresError } from "../postgres/_postgres_client.ts";
import type { StatePaths } from "../state/_paths.ts";
import type { Exit, FullJob } from "../store/_job_store.ts";
import { storeError } from "./_ticker.ts";

/** How often a running job's new output is sent. */
const INTERVAL = 250;

const ADD = "CALL tickwire.add_output($1, $2, $3, $4, $5, $6, NULL)";
const SIZE = "SELECT tickwire.output_size($1, $2) AS size";
const READ = `SELECT substr(data, ($3 - start)::integer + 1) AS data
  FROM tickwire.outputs WHERE job = $1 AND attempt = $2 AND start <= $3
  ORDER BY start DESC LIMIT 1`;

export interface SharedOutputOptions {
  readonly db: Postgres;
  readonly node: string;
  readonly paths: StatePaths;
  onTrouble(message: string): void;
}

/** One attempt's output on its way to the database. */
interface Upload {
  readonly job: Job;
  readonly files: JobFiles;
  /** Aborts when the attempt has ended, or the daemon stops. */
  readonly over: AbortController;
  exit?: Exit;
  /** Set once the database wants no more, since the attempt is not this node's. */
  refused?: boolean;
}

/**
 * A launcher whose jobs' output can be read from every node. An exit is passed
 * on once the last of the output is in the database.
 */
export class SharedOutput implements Launcher {
  readonly #local: Launcher;
  readonly #options: SharedOutputOptions;
  /** By the path of the log. */
  readonly #uploads = new Map<string, Upload>();
  readonly #closing = new AbortController();

  constructor(local: Launcher, options: SharedOutputOptions) {
    this.#local = local;
    this.#options = options;
  }

  prepare(job: FullJob): void {
    this.#local.prepare(job);
  }

  launch(full: FullJob, onExit: (exit: Exit) => void): void {
    const { job } = full;
    const files = this.#files(job.id, attemptOf(job));
    const upload: Upload = { job, files, over: new AbortController() };
    this.#uploads.set(files.output, upload);
    this.#local.launch(full, (exit) => {
      upload.exit = exit;
      upload.over.abort();
    });
    this.#share(upload).then(() => upload.exit && onExit(upload.exit));
  }

  kill(id: number, attempt: number): void {
    this.#local.kill(id, attempt);
  }

  settle(id: number, attempt: number): void {
    const { output } = this.#files(id, attempt);
    const { refused } = this.#uploads.get(output)!;
    this.#uploads.delete(output);
    this.#local.settle(id, attempt);
    const { onTrouble } = this.#options;
    try {
      if (!refused) discard(output);
      else onTrouble(`The late output of job ${id} stays in ${output}`);
    } catch (error) {
      onTrouble(`Cannot clear job ${id}: ${messageOf(error)}`);
    }
  }

  async readOutput(job: Job, from: number): Promise<Uint8Array> {
    const { attempt, offset, end } = locate(job, from);
    const upload = this.#uploads.get(this.#files(job.id, attempt).output);
    // Its own node reads sooner, and while the database is away too.
    const current = job.state === "running" && attempt === attemptOf(job);
    if (current && upload && !upload.exit) {
      return await this.#local.readOutput(job, from);
    }
    const [row] = await this.#options.db.query(READ, [job.id, attempt, offset])
      .catch((error) => Promise.reject(storeError("read", error)));
    return (row?.data as Uint8Array ?? new Uint8Array())
      .subarray(0, end - offset);
  }

  async outputSoFar(job: Job): Promise<number> {
    const [{ size }] = await this.#options.db.query(SIZE, [
      job.id,
      attemptOf(job),
    ])
      .catch((error) => Promise.reject(storeError("read", error)));
    return size as number;
  }

  /** The database drops the output with the job. */
  discardOutput(): void {}

  [Symbol.dispose](): void {
    this.#closing.abort();
    for (const { over } of this.#uploads.values()) over.abort();
    this.#local[Symbol.dispose]();
  }

  #files(id: number, attempt: number): JobFiles {
    return new JobFiles(this.#options.paths, id, attempt);
  }

  async #share(upload: Upload): Promise<void> {
    const { job, files, over } = upload;
    const earlier = earlierOutput(job);
    let stored = 0;
    while (!over.signal.aborted) {
      await sleep(INTERVAL, systemClock, over.signal).catch(() => {});
      if (over.signal.aborted) break;
      const read = (at: number) => this.#local.readOutput(job, earlier + at);
      stored = await this.#send(upload, stored, read);
    }
    if (!upload.exit) return;
    const { outputSize, outputTruncated } = upload.exit;
    // A full disk may have cut the log back to before what was sent.
    const from = outputTruncated
      ? Math.min(stored, Math.max(outputSize - END_SIZE, 0))
      : stored;
    if (from >= outputSize && !outputTruncated) return;
    const read = (at: number) => files.readOutput(at, outputSize);
    await this.#send(upload, from, read, outputTruncated);
  }

  /** Sends all that `read` has, however long the database is away. */
  async #send(
    upload: Upload,
    offset: number,
    read: (offset: number) => Promise<Uint8Array>,
    cut = false,
  ): Promise<number> {
    const { db, node, onTrouble } = this.#options;
    const { id } = upload.job;
    const { signal } = this.#closing;
    for (let told = false; !upload.refused && !signal.aborted;) {
      try {
        const piece = await read(offset);
        if (piece.length === 0) break;
        const values = [node, id, attemptOf(upload.job), offset, piece, cut];
        const [{ size }] = await db.query(ADD, values);
        upload.refused = size === null;
        // After a restart the database has more, and after a failover less.
        offset = size as number ?? offset;
        cut = false;
      } catch (error) {
        // A tick reports a database that is away.
        const away = error instanceof PostgresError && error.code === undefined;
        if (!told && !away) {
          onTrouble(
            `Cannot share the output of job ${id}, and will keep trying: ${
              messageOf(error)
            }`,
          );
          told = true;
        }
        await sleep(SECOND, systemClock, signal).catch(() => {});
      }
    }
    return offset;
  }
}
