import { MINUTE } from "@std/datetime/constants";
import { BatchQueue } from "../../internal/batch_queue.ts";
import { messageOf } from "../../internal/errors.ts";
import { systemClock } from "../../signal/clock.ts";
import type { Job } from "../job.ts";
import type { Store } from "../store/_job_store.ts";
import type { Launcher } from "./_launcher.ts";
import { signal } from "./_processes.ts";

const MAX_WAITING = 10_000;
const SEND_TIMEOUT = MINUTE;

export interface MailerOptions {
  /** The path of a program that takes sendmail's `-i RECIPIENT`. */
  readonly sendmail: string;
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
  #sending: AbortController | undefined;
  #late = false;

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
    const cancel = systemClock.setTimer(this.#options.grace, () => {
      this.#late = true;
      this.#sending?.abort();
    });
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
    const { sendmail, store } = this.#options;
    if (!await store.get(job.id)) throw new Error("it has left the history");
    if (this.#late) throw new Error("the daemon is stopping");
    const child = new Deno.Command(sendmail, {
      args: ["-i", recipient],
      detached: true,
      stdin: "piped",
      stdout: "null",
      stderr: "null",
    }).spawn();
    const sending = this.#sending = new AbortController();
    sending.signal.onabort = () => signal(-child.pid, "SIGKILL");
    const cancel = systemClock.setTimer(SEND_TIMEOUT, () => sending.abort());
    const [written, { success, code }] = await Promise.all([
      ReadableStream.from(this.#message(job, recipient)).pipeTo(child.stdin)
        .catch(messageOf),
      child.status,
    ]);
    cancel();
    this.#sending = undefined;
    if (sending.signal.aborted) throw new Error(`${sendmail} took too long`);
    if (!success) throw new Error(`${sendmail} exited with status ${code}`);
    if (written) throw new Error(written);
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
