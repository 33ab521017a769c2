// One server under one load.
import { output } from "../_support.ts";

/** The arguments of load.c. */
export interface Load {
  mode: "lines" | "frame" | "echo" | "churn" | "idle";
  connections: number;
  size: number;
}

export interface Sample {
  /** Requests a second. */
  rate: number;
  /** The 99th percentile of an exchange's time, in microseconds. */
  p99: number;
  /** By how many bytes the server's resident memory grew. */
  growth: number;
}

/** Keeps the server on one core and the load on another, where that can be done. */
const pinned = await output(["taskset", "-c", "0,1", "true"]).then(
  () => navigator.hardwareConcurrency > 1,
  () => false,
);

function spawn(
  core: number,
  command: string[],
  options: Deno.CommandOptions,
): Deno.ChildProcess {
  const [program, ...args] = pinned
    ? ["taskset", "-c", `${core}`, ...command]
    : command;
  return new Deno.Command(program, { ...options, args }).spawn();
}

const pause = (delay: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, delay));

async function resident(pid: number): Promise<number> {
  return 1024 * Number(await output(["ps", "-o", "rss=", "-p", `${pid}`]));
}

async function listening(port: number): Promise<void> {
  for (let tries = 0;; tries++) {
    try {
      return (await Deno.connect({ hostname: "127.0.0.1", port })).close();
    } catch (error) {
      if (tries === 500) throw error;
      await pause(20);
    }
  }
}

function freePort(): number {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** A server's process. Disposing of it ends that. */
export interface Running extends AsyncDisposable {
  /** Loads it for `seconds`. */
  measure(load: Load, seconds: number): Promise<Sample>;
}

/** Starts a server. `loader` is the program made from load.c. */
export async function startServer(
  command: (port: number) => string[],
  loader: string,
): Promise<Running> {
  const port = freePort();
  const server = spawn(0, command(port), { stdin: "null" });
  await using stack = new AsyncDisposableStack();
  stack.defer(async () => {
    try {
      server.kill("SIGKILL");
    } catch { /* It has died, and the load has said so. */ }
    await server.status;
  });
  await listening(port);
  await pause(100);
  const before = await resident(server.pid);
  const owned = stack.move();
  return {
    async measure({ mode, connections, size }, seconds) {
      const args = [
        mode,
        port,
        connections,
        size,
        mode === "idle" ? 60 : seconds,
      ].map(String);
      await using client = spawn(1, [loader, ...args], {
        stdin: "piped",
        stdout: "piped",
      });
      const text = await new Response(client.stdout).text();
      if (text === "") {
        throw new Error(
          `Cannot measure ${command(port).join(" ")}: the load failed`,
        );
      }
      const growth = await resident(server.pid) - before;
      await client.stdin.close();
      await client.status;
      return { p99: NaN, ...JSON.parse(text), growth };
    },
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}
