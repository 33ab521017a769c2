import { BatchQueue } from "../../internal/batch_queue.ts";
import { messageOf } from "../../internal/errors.ts";
import { systemClock } from "../../signal/clock.ts";
import type { Job } from "../job.ts";
import type { Store } from "../store/_job_store.ts";
import { feed } from "./_feed.ts";
import type { Launcher } from "./_launcher.ts";

const MAX_WAITING = 10_000;

export interface MailerOptions {
  /** The path of a program that takes sendmail's `-i RECIPIENT`. */
  readonly sendmail: string;
  /** All of its variables, if not those of this process. */
  readonly env?: Record<string, string>;
  readonly store: Store;
  readonly launcher: Launcher;
  /** How long the mail that waits may hold up the daemon's stop. */
  readonly grace: number;
  onTrouble(message: string): void;
}

interface Message {
  readonly job: Job;
  readonly recipient: string;
}

/** If all went well the subject is that of at(1), which people filter by. */
function headersOf(job: Job, recipient: string): string {
  const { id, state, exitCode, outputTruncated } = job;
  const outcome = [
    state,
    exitCode !== null && `status ${exitCode}`,
    outputTruncated && "output cut",
  ].filter(Boolean).join(", ");
  const suffix = outcome === "done, status 0" ? "" : `: ${outcome}`;
  return [
    `Subject: Output from your job ${String(id).padStart(8)}${suffix}`,
    `To: ${recipient}`,
    `X-Tickwire-Job: ${id}`,
    `X-Tickwire-State: ${state}`,
    `X-Tickwire-Status: ${exitCode ?? "none"}`,
    "\n",
  ].join("\n");
}

/** Mails the output of ended jobs, one at a time. */
export class Mailer implements AsyncDisposable {
  readonly #options: MailerOptions;
  readonly #waiting = new BatchQueue<Message>(MAX_WAITING);
  readonly #done: Promise<void>;
  #considered = Promise.resolve();
  readonly #late = new AbortController();

  constructor(options: MailerOptions) {
    this.#options = options;
    this.#done = this.#run();
  }

  /** Mails the job's output, if the job asked for that. */
  consider(job: Job): void {
    // In turn, since each reads a script. None waits for sendmail.
    this.#considered = this.#considered.then(() => this.#enqueue(job))
      .catch((error) => this.#report(job, messageOf(error)));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#considered;
    this.#waiting.close();
    const { grace } = this.#options;
    const cancel = systemClock.setTimer(grace, () => this.#late.abort());
    await this.#done;
    cancel();
  }

  #report({ id }: Job, reason: string): void {
    this.#options.onTrouble(`Cannot mail the output of job ${id}: ${reason}`);
  }

  async #enqueue(job: Job): Promise<void> {
    const { store } = this.#options;
    const { mail, mailTo } = (await store.getFull(job.id))?.definition ?? {};
    const wrote = job.outputSize || job.outputTruncated;
    if (mail !== "always" && !(mail === "output" && wrote)) return;
    if (this.#waiting.push({ job, recipient: mailTo ?? job.user })) return;
    this.#report(job, `${MAX_WAITING} other messages wait`);
  }

  async #run(): Promise<void> {
    for await (const message of this.#waiting.iterate()) {
      await this.#send(message).catch((error) =>
        this.#report(message.job, messageOf(error))
      );
    }
  }

  async #send({ job, recipient }: Message): Promise<void> {
    const { sendmail, store, env } = this.#options;
    if (!await store.get(job.id)) throw new Error("it has left the history");
    const { signal } = this.#late;
    if (signal.aborted) throw new Error("the daemon is stopping");
    const { failure, unread } = await feed(sendmail, {
      ...{ args: ["-i", recipient], stdout: "null", stderr: "null", signal },
      ...env && { env, clearEnv: true },
      input: this.#message(job, recipient),
    });
    if (failure) throw new Error(`${sendmail} ${failure}`);
    if (unread) throw new Error(unread);
  }

  async *#message(job: Job, recipient: string): AsyncGenerator<Uint8Array> {
    yield new TextEncoder().encode(headersOf(job, recipient));
    for (let offset = 0;;) {
      const chunk = await this.#options.launcher.readOutput(job, offset);
      if (chunk.length === 0) return;
      offset += chunk.length;
      yield chunk;
    }
  }
}
