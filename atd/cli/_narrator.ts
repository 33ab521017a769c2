import { SECOND } from "@std/datetime/constants";
import { printable } from "../../reactor/_log.ts";
import type { NetAddress } from "../../reactor/address.ts";
import { BatchQueue } from "../../signal/_batch_queue.ts";
import { systemClock } from "../../signal/clock.ts";
import type { Observer } from "../daemon/_assemble.ts";
import type { Jobs } from "../schedule/_jobs.ts";
import type { FullJob } from "../store/_store.ts";

/** Pieces of output stop at the first figure, which leaves room for the lines. */
const MAX_PIECES = 64;
const MAX_LINES = 4096;
const LAST_WORDS = SECOND;

/**
 * Prints what the daemon of frypan's tutorial prints. A terminal on hold or a
 * reader who has left never holds up a job: past the limit, lines are dropped.
 */
export class Narrator implements Observer, AsyncDisposable {
  readonly #name: string;
  readonly #showOutput: boolean;
  readonly #queue = new BatchQueue<Uint8Array>(MAX_LINES);
  readonly #done: Promise<void>;
  #progress = Promise.withResolvers<void>();

  constructor(name: string, showOutput: boolean) {
    this.#name = name;
    this.#showOutput = showOutput;
    this.#done = this.#print();
  }

  onReady(addr: NetAddress | undefined): void {
    if (addr) this.#say(`${this.#name} listening port: ${addr.port}...\n`);
  }

  onSpawn({ job, definition, origin }: FullJob, pid: number, jobs: Jobs): void {
    if (origin !== "two-line") return;
    const command = printable(new TextDecoder().decode(definition.script));
    this.#say(`execute command '${command}'\nPID = ${pid}\n`);
    // It fails only when the daemon stops, and the store has the output anyway.
    if (this.#showOutput) this.#follow(jobs, job.id).catch(() => {});
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#queue.close();
    const { promise: late, resolve } = Promise.withResolvers<void>();
    const cancel = systemClock.setTimer(LAST_WORDS, resolve);
    await Promise.race([this.#done, late]);
    cancel();
  }

  #say(text: string): void {
    this.#queue.push(new TextEncoder().encode(text));
  }

  async #follow(jobs: Jobs, id: number): Promise<void> {
    for await (const chunk of jobs.output(id, { follow: true })) {
      while (this.#queue.size >= MAX_PIECES) await this.#progress.promise;
      this.#queue.push(chunk);
    }
  }

  async #print(): Promise<void> {
    for await (const data of this.#queue.iterate()) {
      for (let done = 0; done < data.length;) {
        done += await Deno.stdout.write(data.subarray(done)).catch(() =>
          Infinity
        );
      }
      this.#progress.resolve();
      this.#progress = Promise.withResolvers();
    }
  }
}
