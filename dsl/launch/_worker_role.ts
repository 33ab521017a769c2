// A worker's side of what passes between it and its supervisor. A supervisor
// outlives reloads, so a worker must understand one of an earlier version.
import { messageOf } from "../../internal/errors.ts";
import { ignoreHangup, onSignal } from "../../internal/os_signals.ts";
import { permittedEnv } from "../_configuration.ts";

/** The variable that tells a process that it is a worker. It holds a `WorkerRole` as JSON. */
export const WORKER_VARIABLE = "TICKWIRE_WORKER";
/** The signal that gets a worker out of an accept that has blocked. */
export const WAKE_SIGNAL = "SIGURG";
/** How long after its stop a worker that has not exited is ended. */
export const EXIT_TIME = 2000;
/** What a worker says once it serves. */
export const SERVING = "\n";

export interface WorkerRole {
  /** The descriptors of its listening sockets. */
  descriptors: number[];
  /** The descriptor to which it writes, once, `SERVING` or the reason why it cannot. */
  pipe: number;
  /** The address as the user wrote it, unless the sockets are systemd's. */
  name?: string;
}

export function claimWorkerRole(): WorkerRole | undefined {
  const role = permittedEnv(WORKER_VARIABLE);
  if (role === undefined) return undefined;
  // A program that this one starts is no worker.
  Deno.env.delete(WORKER_VARIABLE);
  return JSON.parse(role);
}

/**
 * Tells the supervisor that this worker serves, and obeys it. Any input says to
 * `leave`. The end of input, which its death brings too, says to `stop`.
 */
export function joinSupervisor(
  role: WorkerRole,
  { leave, stop }: { leave(): void; stop(): void },
): Disposable {
  const stack = new DisposableStack();
  // One that reaches the whole group is the supervisor's to act on.
  stack.use(ignoreHangup());
  stack.use(onSignal(WAKE_SIGNAL, () => {}));
  tell(role, SERVING);
  const reader = Deno.stdin.readable.getReader();
  stack.defer(() => void reader.cancel().catch(() => {}));
  (async () => {
    while (!(await reader.read()).done) leave();
  })().then(stop, stop);
  return stack;
}

/** Leaves it to the supervisor to report why this worker cannot serve, so that many say it once. */
export async function giveUp(role: WorkerRole, error: unknown): Promise<never> {
  const hint = error instanceof Deno.errors.AddrInUse
    ? "; each worker calls `listeners`, and needs addresses of its own"
    : "";
  await tell(role, `${messageOf(error)}${hint}`);
  // The supervisor ends our input once it has read that.
  await Deno.stdin.readable.pipeTo(new WritableStream()).catch(() => {});
  Deno.exit(1);
}

function tell({ pipe }: WorkerRole, text: string): Promise<unknown> {
  const { Socket } = process.getBuiltinModule("node:net");
  const socket = new Socket({ fd: pipe }).on("error", () => {});
  return new Promise((resolve) =>
    socket.write(text, () => resolve(socket.destroy()))
  );
}

/** Ends a worker that its own timers keep alive, since its supervisor may not be there to do it. */
export function exitSoon(): void {
  Deno.unrefTimer(setTimeout(() => Deno.exit(), EXIT_TIME));
}
