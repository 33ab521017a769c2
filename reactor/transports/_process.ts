import { abandon } from "../../internal/abandon.ts";
import { BatchQueue } from "../../internal/batch_queue.ts";
import { nextTurn } from "../../internal/next_turn.ts";
import { checkDuration } from "../../internal/validate.ts";
import type { Clock } from "../../signal/clock.ts";
import { StreamTransport } from "./_streams.ts";
import type { BuiltinTransport } from "./_types.ts";
import type { PopenOptions } from "./options.ts";

const ACT = "start the program";
// SIGKILL does not end a process that waits on a dead disk.
const REAP_TIMEOUT = 1000;

/**
 * Runs a program. The input ends once the program has both closed its output
 * and exited, so that one which only closes its output is left to finish.
 */
export function spawnProcess(
  options: PopenOptions,
  clock: Clock,
): BuiltinTransport {
  const { command, args = [], cwd, env, clearEnv } = options;
  const { stderr = "inherit", killTimeout = 2000 } = options;
  checkDuration(ACT, "killTimeout", killTimeout);
  if (!["inherit", "null", "merge"].includes(stderr)) {
    throw new TypeError(
      `Cannot ${ACT}: stderr must be "inherit", "null" or "merge", received ${
        Deno.inspect(stderr)
      }`,
    );
  }
  const child = new Deno.Command(command, {
    args: [...args],
    cwd,
    env,
    clearEnv,
    stdin: "piped",
    stdout: "piped",
    stderr: stderr === "merge" ? "piped" : stderr,
  }).spawn();

  const stdin = child.stdin.getWriter();
  const readers = [child.stdout, ...stderr === "merge" ? [child.stderr] : []]
    .map((stream) => stream.getReader());
  const output = new BatchQueue<Uint8Array>(1);
  const chunks = output.iterate();
  let status: Deno.CommandStatus | undefined;
  const exited = child.status.then((result) => status = result);
  Promise.all([exited, ...readers.map((reader) => pump(reader, output))]).then(
    () => output.close(),
    (error) => output.close({ error }),
  );

  const allRead = Promise.withResolvers<void>();
  async function read(): Promise<Uint8Array | null> {
    const { value = null } = await chunks.next();
    if (value === null) nextTurn().then(allRead.resolve);
    return value;
  }
  // A program that has stopped reading may have more to say, as `head` does.
  async function failLater(error: unknown): Promise<never> {
    await allRead.promise;
    throw error;
  }

  const released = Promise.withResolvers<unknown>();
  const transport: BuiltinTransport = Object.assign(
    new StreamTransport(
      { read },
      {
        write: (chunk) => stdin.write(chunk).catch(failLater),
        end: () => stdin.close(),
      },
      () => {
        output.close();
        // The signal comes first, or the program might die of a broken pipe.
        const ended = status ?? terminate(child, clock, killTimeout);
        stdin.abort().catch(() => {});
        released.resolve(
          Promise.allSettled([ended, ...readers.map((each) => each.cancel())]),
        );
      },
    ),
    { pid: child.pid, lingers: true, released: released.promise },
  );
  return Object.defineProperty(transport, "status", { get: () => status });
}

async function pump(
  reader: ReadableStreamDefaultReader<Uint8Array>,
  output: BatchQueue<Uint8Array>,
): Promise<void> {
  for (let chunk; (chunk = (await reader.read()).value);) {
    while (!output.push(chunk)) {
      if (output.closed) return;
      await output.room();
    }
  }
}

function terminate(
  child: Deno.ChildProcess,
  clock: Clock,
  killTimeout: number,
): Promise<void> {
  const send = (signal: Deno.Signal): void => {
    try {
      child.kill(signal);
    } catch { /* It has just ended. */ }
  };
  return new Promise((resolve) => {
    send("SIGTERM");
    let cancel = clock.setTimer(killTimeout, () => {
      send("SIGKILL");
      cancel = clock.setTimer(REAP_TIMEOUT, () => {
        abandon(child);
        resolve();
      });
    });
    const done = (): void => {
      cancel();
      resolve();
    };
    child.status.then(done, done);
  });
}
