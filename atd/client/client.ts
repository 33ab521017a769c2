import { nextTurn } from "../../internal/next_turn.ts";
import { checkCount } from "../../internal/validate.ts";
import { currentVariables, workingDirectory } from "../_surroundings.ts";
import { shown } from "../_text.ts";
import { AtError } from "../error.ts";
import type {
  ClusterNode,
  Job,
  JobDefinition,
  JobEvent,
  JobRef,
} from "../job.ts";
import { decodeScript } from "../protocol/_script.ts";
import { definitionIn, eventIn, jobIn, nodeOf } from "./_decode.ts";
import { leavable } from "./_leavable.ts";
import { DEFAULT_TIMEOUT, RpcClient } from "./_rpc_client.ts";
import type {
  AtClientOptions,
  ListOptions,
  OutputOptions,
  SubmitOptions,
} from "./options.ts";

/**
 * A client of the daemon. It holds a connection only during a call, so it
 * outlasts a restart of the daemon. A call that fails rejects with an
 * {@linkcode AtError}.
 *
 * @example Usage
 * ```ts
 * import { AtClient, startDaemon } from "@tickwire/tickwire/atd";
 * import { assertEquals } from "@std/assert";
 *
 * const stateDir = await Deno.makeTempDir();
 * {
 *   await using _daemon = await startDaemon({ stateDir });
 *   await using client = new AtClient({ stateDir });
 *
 *   const { id } = await client.submit("echo hello; exit 3");
 *   assertEquals((await client.wait(id)).exitCode, 3);
 *   const output = new Response(ReadableStream.from(client.output(id)));
 *   assertEquals(await output.text(), "hello\n");
 * }
 * await Deno.remove(stateDir, { recursive: true });
 * ```
 */
export class AtClient implements AsyncDisposable {
  readonly #rpc: RpcClient;
  /** Settles when every `events()` so far has reached the daemon. */
  #listening: Promise<unknown> = Promise.resolve();

  /** Makes a client, which does not connect yet. */
  constructor({ stateDir, timeout = DEFAULT_TIMEOUT }: AtClientOptions = {}) {
    checkCount("make a client", "timeout", timeout);
    this.#rpc = new RpcClient(stateDir, { timeout, reuse: true });
  }

  /**
   * Queues a script for /bin/sh, or an array of a program and its arguments,
   * and resolves once the job is on disk. If the connection breaks it asks
   * again, which never queues the job twice.
   *
   * From a script a byte-order mark is dropped, UTF-16 and UTF-32 become UTF-8,
   * and line ends that are all CRLF or all CR become LF.
   */
  async submit(
    script: string | Uint8Array | readonly string[],
    { key, ...options }: SubmitOptions = {},
  ): Promise<Job> {
    const { dueAt, cwd, env = currentVariables(), umask = Deno.umask() } =
      options;
    if (dueAt !== undefined) checkDate("queue the job", dueAt);
    const fields = {
      ...options,
      ...script instanceof Uint8Array
        // Decoded here, since UTF-32 within the limit may not fit a request.
        ? { scriptBase64: decodeScript(script, Infinity).toBase64() }
        : Array.isArray(script)
        ? { argv: script }
        : { script },
      cwd: cwd?.startsWith("/")
        ? cwd
        : workingDirectory() + (cwd ? `/${cwd}` : ""),
      env,
      umask,
    };
    if ((options.every ?? options.cron) !== undefined) {
      // Loaded here, so that other submissions start without the zones.
      const { localZoneName } = await import("../time/_repeat.ts");
      fields.timeZone ??= localZoneName();
    }
    await this.#listening;
    return jobIn(await this.#rpc.queue("SUBMIT", fields, key));
  }

  /** Queues a job like one that has ended, to run now and once. */
  async again(id: JobRef, { key }: { key?: string } = {}): Promise<Job> {
    await this.#listening;
    return jobIn(await this.#rpc.queue("AGAIN", { id }, key));
  }

  /** Gives a pending job another time. With a past one it is due now. */
  async move(id: JobRef, dueAt: Date): Promise<Job> {
    checkDate("move the job", dueAt);
    return jobIn(await this.#call("MOVE", { id, dueAt }));
  }

  /** The jobs that are pending or running, in order of id. */
  async list(options: ListOptions = {}): Promise<Job[]> {
    const items = this.#rpc.stream("LIST", options);
    const jobs = await Array.fromAsync(items, jobIn);
    if (this.#rpc.signal.aborted) throw closed();
    return jobs;
  }

  /** A job as it is now, for as long as it is in the queue or the history. */
  async get(id: JobRef): Promise<Job> {
    return jobIn(await this.#call("GET", { id }));
  }

  /** A job's script, folder and variables. */
  async definition(id: JobRef): Promise<JobDefinition> {
    return definitionIn(await this.#call("SHOW", { id }));
  }

  /** Removes a pending job. As with atrm(1), a running one only leaves the listing. */
  async remove(id: JobRef): Promise<Job> {
    return jobIn(await this.#call("REMOVE", { id }));
  }

  /** Removes a pending job or ends all of a running one, and waits for that. */
  async kill(id: JobRef): Promise<Job> {
    await this.#listening;
    for await (const item of this.#rpc.stream("KILL", { id })) {
      return jobIn(item);
    }
    throw closed();
  }

  /** Resolves when the job has ended. An abort rejects with the signal's reason. */
  async wait(
    id: JobRef,
    { signal }: { signal?: AbortSignal } = {},
  ): Promise<Job> {
    id = await this.#resolve(id);
    const items = this.#rpc.resuming("WAIT", () => ({ id }), signal);
    for await (const item of items) return jobIn(item);
    throw signal?.aborted ? signal.reason : closed();
  }

  /** What the job has written to its standard output and error, in pieces. */
  output(
    id: JobRef,
    { follow, signal }: OutputOptions = {},
  ): AsyncIterableIterator<Uint8Array> & AsyncDisposable {
    const rpc = this.#rpc;
    const resolve = () => this.#resolve(id);
    return leavable(async function* (left) {
      id = await resolve();
      let offset = 0;
      const fields = () => ({ id, follow, offset });
      for await (const item of rpc.resuming("OUTPUT", fields, left)) {
        const chunk = Uint8Array.fromBase64(item.dataBase64 as string);
        offset += chunk.length;
        yield chunk;
      }
    }, signal);
  }

  /**
   * Every job event from this call on, those of this client's next calls
   * included. It ends when the daemon stops or the signal aborts.
   */
  events(
    { signal }: { signal?: AbortSignal } = {},
  ): AsyncIterableIterator<JobEvent> & AsyncDisposable {
    const { promise, resolve: onStart } = Promise.withResolvers<void>();
    this.#listening = Promise.all([this.#listening, promise]).then(() => {});
    return leavable((left) => {
      const items = this.#rpc.stream("WATCH", {}, { signal: left, onStart });
      const first = items.next();
      first.catch(() => {}).then(() => onStart());
      left.addEventListener("abort", () => items.return());
      return (async function* () {
        for (let item = await first; !item.done; item = await items.next()) {
          const event = eventIn(item.value);
          if (event) yield event;
        }
      })();
    }, signal);
  }

  /** The daemons that share this one's database, in order of name. */
  async nodes(): Promise<ClusterNode[]> {
    return ((await this.#call("NODES", {})).nodes as unknown[]).map(nodeOf);
  }

  /** Keeps a node from starting jobs, until `undrain`. Those that run go on. */
  async drain(node: string): Promise<ClusterNode> {
    return nodeOf((await this.#call("DRAIN", { node })).node);
  }

  /** Lets a drained node start jobs again. */
  async undrain(node: string): Promise<ClusterNode> {
    return nodeOf((await this.#call("DRAIN", { node, draining: false })).node);
  }

  /** Ends the calls and iterations in progress. The jobs are not affected. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#rpc[Symbol.dispose]();
    // The reads that were in progress fail in the next turn.
    await nextTurn();
  }

  /** After a restart of the daemon, a name could stand for a newer job. */
  async #resolve(ref: JobRef): Promise<number> {
    return typeof ref === "string" ? (await this.get(ref)).id : ref;
  }

  async #call(verb: string, fields: object): Promise<Record<string, unknown>> {
    await this.#listening;
    return await this.#rpc.call(verb, fields);
  }
}

/** In JSON an invalid date is null, which would run the job now. */
function checkDate(act: string, dueAt: unknown): void {
  if (dueAt instanceof Date && dueAt.toJSON()) return;
  throw new TypeError(
    `Cannot ${act}: expected dueAt to be a valid Date, received ${
      dueAt instanceof Date ? dueAt : shown(dueAt)
    }`,
  );
}

function closed(): AtError {
  return new AtError(
    "disconnected",
    "Cannot get an answer: the client was closed",
  );
}
