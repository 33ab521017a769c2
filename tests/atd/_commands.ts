// The daemon and its commands as processes. No daemon here can reach a real
// sendmail: each gets --no-mail or a mock.
import { shellWord } from "../../atd/_program.ts";
import { AtClient, type DaemonOptions, startDaemon } from "../../atd/mod.ts";
import { run, script, start, type StartOptions } from "../_process.ts";
import { realTest, tempDir } from "../_support.ts";

export const DAEMON = "atd/cli/atd.ts";

/** Starts a daemon, and waits until it is ready. */
export async function daemonProcess(
  stateDir: string,
  args: string[] = [],
  { program = DAEMON, ...options }: StartOptions & { program?: string } = {},
) {
  const mail = args.includes("--sendmail") ? [] : ["--no-mail"];
  const child = start(
    script(program, "--state-dir", stateDir, ...mail, ...args),
    options,
  );
  try {
    await child.expect(/Ready/, "stderr");
    return child;
  } catch (error) {
    await child[Symbol.asyncDispose]();
    throw error;
  }
}

type RunOptions = StartOptions & { input?: string | Uint8Array };

/** A folder to work in, with the commands pointed at a state folder within it. */
export function workplace() {
  const dir = tempDir();
  const stateDir = `${dir.path}/state`;
  const client = new AtClient({ stateDir });
  const prepare = (line: string | string[], { env, ...rest }: RunOptions) => {
    const [name, ...args] = typeof line === "string" ? line.split(" ") : line;
    return [script(`atd/cli/${name}.ts`, ...args), {
      cwd: dir.path,
      env: { TICKWIRE_ATD_DIR: stateDir, TZ: "UTC", ...env },
      ...rest,
    }] as [string[], RunOptions];
  };
  return {
    path: dir.path,
    stateDir,
    client,
    /** Runs a command such as `"atq -q a"`. */
    run: (line: string | string[], options: RunOptions = {}) =>
      run(...prepare(line, options)),
    start: (line: string | string[]) => start(...prepare(line, {})),
    /** Starts a command on a terminal, which takes the program `script`. */
    onTerminal(line: string | string[], { columns = 200 } = {}) {
      const [words, { cwd, env }] = prepare(line, {});
      const command = `stty cols ${columns}; exec ${
        words.map(shellWord).join(" ")
      }`;
      return start(["script", "-qec", command, "/dev/null"], {
        cwd,
        env: { ...env, SHELL: "/bin/sh" },
      });
    },
    async [Symbol.asyncDispose]() {
      await client[Symbol.asyncDispose]();
      dir[Symbol.dispose]();
    },
  };
}

/** A test in a workplace whose daemon runs in this process, and sends no mail. */
export function daemonTest(
  name: string,
  fn: (place: ReturnType<typeof workplace>) => Promise<void>,
  { programs, ...options }: DaemonOptions & { programs?: string[] } = {},
) {
  realTest(name, async () => {
    await using place = workplace();
    await using _daemon = await startDaemon({
      ...options,
      stateDir: place.stateDir,
    });
    await fn(place);
  }, { programs });
}

/** Sends bytes to a port or a socket, half-closes, and returns all of the answer. */
export async function exchange(to: number | string, data: string | Uint8Array) {
  const conn = typeof to === "number"
    ? await Deno.connect({ hostname: "127.0.0.1", port: to })
    : await Deno.connect({ transport: "unix", path: to });
  const bytes = typeof data === "string"
    ? new TextEncoder().encode(data)
    : data;
  const sending = (async () => {
    for (let done = 0; done < bytes.length;) {
      done += await conn.write(bytes.subarray(done));
    }
    await conn.closeWrite();
  })().catch(() => {});
  let answer = "";
  const decoder = new TextDecoder();
  const buffer = new Uint8Array(65536);
  // A connection that is dropped with input unread ends in a reset.
  for (let n; (n = await conn.read(buffer).catch(() => null)) !== null;) {
    answer += decoder.decode(buffer.subarray(0, n), { stream: true });
  }
  conn.close();
  await sending;
  return answer;
}
