import { MINUTE } from "@std/datetime/constants";
import { messageOf } from "../../internal/errors.ts";
import { systemClock } from "../../signal/clock.ts";
import { signal } from "./_processes.ts";

const TIMEOUT = MINUTE;

export interface FeedOptions extends Deno.CommandOptions {
  readonly input: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** Kills the program, as its timeout would. */
  readonly signal: AbortSignal;
}

/** How a program that was fed has ended. */
export interface Fed {
  /** What went wrong, as a predicate. */
  readonly failure?: string;
  /** Why it did not get all of its input. */
  readonly unread?: string;
}

/** Runs a program on some input, for a minute at most. Throws if it cannot start. */
export async function feed(
  program: string,
  { input, signal: cut, ...options }: FeedOptions,
): Promise<Fed> {
  const child = new Deno.Command(program, {
    ...options,
    detached: true,
    stdin: "piped",
  }).spawn();
  let killed = false;
  const kill = () => killed = signal(-child.pid, "SIGKILL");
  cut.addEventListener("abort", kill);
  const cancel = systemClock.setTimer(TIMEOUT, kill);
  const [unread, { success, code }] = await Promise.all([
    ReadableStream.from(input).pipeTo(child.stdin).catch(messageOf),
    child.status,
  ]);
  cancel();
  cut.removeEventListener("abort", kill);
  if (killed) return { failure: "took too long" };
  if (!success) return { failure: `exited with status ${code}` };
  return unread ? { unread } : {};
}
