import { spawnWithDescriptors } from "../../internal/descriptor_quirks.ts";
import type { ListeningSocket } from "../../internal/listening_socket.ts";
import { printable } from "../../internal/log.ts";
import { systemClock } from "../../signal/clock.ts";
import { LAST_CALL } from "./_serve_program.ts";
import type { WorkerCommand } from "./_worker_command.ts";
import {
  EXIT_TIME,
  SERVING,
  WAKE_SIGNAL,
  WORKER_VARIABLE,
  type WorkerRole,
} from "./_worker_role.ts";

/** A worker, as its supervisor sees it. */
export class WorkerProcess {
  readonly pid: number;
  /** Resolves to true once it serves, or to false if it ends first. */
  readonly started: Promise<boolean>;
  /** Resolves to its reason if it says that it cannot serve, and else to nothing. */
  readonly objection: Promise<string | undefined>;
  /** Resolves, once it has exited, to a line that says how. */
  readonly ended: Promise<string>;
  readonly #child: Deno.ChildProcess;
  readonly #input: WritableStreamDefaultWriter<Uint8Array>;
  /** The timer of the drain, or that of the kill. */
  #cancelTimer: (() => void) | undefined;
  #state: "serving" | "stopping" | "ended" = "serving";

  /** Those that share `sockets` with it must be woken afterwards. */
  constructor(
    { program, ...command }: WorkerCommand,
    sockets: readonly ListeningSocket[],
    name: string | undefined,
  ) {
    const descriptors = sockets.map(({ fd }) => fd);
    let pipe = 3;
    while (descriptors.includes(pipe)) pipe++;
    const role: WorkerRole = { descriptors, pipe, name };
    const env = { [WORKER_VARIABLE]: JSON.stringify(role) };
    using restore = new DisposableStack();
    restore.defer(() => sockets.forEach((socket) => socket.unblock()));
    const { child, said } = spawnWithDescriptors(
      program,
      { ...command, env, stdin: "piped" },
      role,
    );
    this.#child = child;
    this.#input = child.stdin.getWriter();
    this.pid = child.pid;
    this.objection = said.then((text) => {
      if (text === SERVING || text === "") return undefined;
      this.#input.close().catch(() => {});
      return text;
    });
    this.ended = child.status.then(async ({ code, signal }) => {
      this.#state = "ended";
      this.#cancelTimer?.();
      this.#input.close().catch(() => {});
      const why = await this.objection;
      return `worker ${child.pid} ended with ${signal ?? `status ${code}`}${
        why ? ` (${printable(why)})` : ""
      }`;
    });
    this.started = said.then((text) =>
      text === SERVING || this.ended.then(() => false)
    );
  }

  /** Interrupts an accept that began while a new worker's start had its socket blocking. */
  wake(): void {
    this.#signal(WAKE_SIGNAL);
  }

  /** Makes it stop accepting. It serves its clients until they have left, or for `drain`. */
  leave(drain: number, grace: number): void {
    if (this.#state !== "serving") return;
    this.#input.write(Uint8Array.of(0x0a)).catch(() => {});
    this.#cancelTimer = systemClock.setTimer(drain, () => this.stop(grace));
  }

  /** Makes it stop gracefully, and kills it if it outstays `grace`. With 0, it kills at once. */
  stop(grace: number): void {
    if (this.#state === "ended") return;
    if (grace === 0) return this.#signal("SIGKILL");
    if (this.#state === "stopping") return;
    this.#state = "stopping";
    this.#input.close().catch(() => {});
    this.#cancelTimer?.();
    this.#cancelTimer = systemClock.setTimer(
      LAST_CALL + grace + EXIT_TIME,
      () => this.#signal("SIGKILL"),
    );
  }

  #signal(signal: Deno.Signal): void {
    try {
      this.#child.kill(signal);
    } catch { /* It has exited just now. */ }
  }
}
