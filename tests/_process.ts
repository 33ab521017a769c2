// Child processes for end-to-end tests.
import { bytes, projectPath, until } from "./_support.ts";

export interface StartOptions {
  cwd?: string;
  env?: Record<string, string>;
  clearEnv?: boolean;
  uid?: number;
}

/** Starts a program, and kills it at the end of the block if it still runs. */
export function start(
  [program, ...args]: string[],
  options: StartOptions = {},
) {
  const child = new Deno.Command(program, {
    ...options,
    args,
    env: { NO_COLOR: "1", ...options.env },
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const stdin = child.stdin.getWriter();
  const seen = { stdout: "", stderr: "" };
  const collect = async (name: "stdout" | "stderr") => {
    for await (const part of child[name].pipeThrough(new TextDecoderStream())) {
      seen[name] += part;
    }
  };
  let running = true;
  const status = child.status.finally(() => running = false);
  const done = Promise.all([status, collect("stdout"), collect("stderr")]);
  const self = {
    pid: child.pid,
    /** The output so far. */
    seen,
    write: (data: string | Uint8Array) =>
      stdin.write(typeof data === "string" ? bytes(data) : data),
    endInput: () => stdin.close().catch(() => {}),
    kill(signal: Deno.Signal = "SIGTERM") {
      try {
        if (running) child.kill(signal);
      } catch { /* It ended just now. */ }
    },
    /** Waits until the output matches, and returns the match. */
    async expect(pattern: RegExp, stream: "stdout" | "stderr" = "stdout") {
      let ended = false;
      done.then(() => ended = true);
      await until(() => ended || pattern.test(seen[stream])).catch(() => {});
      const match = pattern.exec(seen[stream]);
      if (match) return match;
      throw new Error(
        `No ${pattern} on ${stream} of ${Deno.inspect({ args, ...seen })}`,
      );
    },
    /** Waits for the exit. */
    async result() {
      const [{ code }] = await done;
      await self.endInput();
      return { code, ...seen };
    },
    async [Symbol.asyncDispose]() {
      self.kill("SIGKILL");
      await self.result();
    },
  };
  return self;
}

/** Runs a program to its end. */
export async function run(
  command: string[],
  { input = "", ...options }: StartOptions & { input?: string | Uint8Array } =
    {},
) {
  await using child = start(command, options);
  if (input.length > 0) await child.write(input).catch(() => {});
  await child.endInput();
  return await child.result();
}

/** The command that runs a script of the project, or one at an absolute path. */
export function script(path: string, ...args: string[]) {
  const file = path.startsWith("/") ? path : projectPath(path);
  return [
    Deno.execPath(),
    "run",
    "-A",
    "--config",
    projectPath("deno.json"),
    file,
    ...args,
  ];
}
