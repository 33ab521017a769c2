// The servers that the benchmark compares, and how each is had and started.
import { fileURLToPath } from "node:url";
import { installPeer, output, peerUrl } from "../_support.ts";

/** Resolves to the command for a port, or rejects if this machine cannot have the server. */
export type Contender = () => Promise<(port: number) => string[]>;

const here = (path: string): string =>
  fileURLToPath(new URL(path, import.meta.url));

/** Compiles a C file beside this one, and returns the program's path. */
export async function compile(source: string): Promise<string> {
  const program = here(`../.peers/${source.replace(/^.*\/|\.c$/g, "")}`);
  await Deno.mkdir(here("../.peers"), { recursive: true });
  await output(["cc", "-O2", "-o", program, here(source)]);
  return program;
}

/** The command that runs a server on Deno, up to its script. */
export const DENO_RUN: string[] = [
  Deno.execPath(),
  "run",
  "--allow-net",
  "--config",
  here("../../deno.json"),
];

function deno(script: string, ...args: string[]): Contender {
  return () =>
    Promise.resolve((port) => [...DENO_RUN, here(script), `${port}`, ...args]);
}

function installed(probe: string[], script: string): Contender {
  return async () => {
    await output(probe);
    return (port) => [probe[0], here(script), `${port}`];
  };
}

async function bun(): ReturnType<Contender> {
  const arch = Deno.build.arch === "x86_64" ? "x64" : "aarch64";
  const peer = { name: `@oven/bun-${Deno.build.os}-${arch}`, version: "1.5.0" };
  if (!await installPeer(peer)) throw new Error("it could not be installed");
  return installed(
    [fileURLToPath(peerUrl(peer, "bin/bun")), "--version"],
    "peers/bun_tuned.mjs",
  )();
}

async function floor(): ReturnType<Contender> {
  const program = await compile("peers/floor.c");
  return (port) => [program, `${port}`];
}

export const CONTENDERS = {
  "C floor": floor,
  "Tickwire": deno("apps/app.ts"),
  "Bun": bun,
  "Deno loop": deno("peers/deno_tuned.mjs"),
  "Node": installed(["node", "--version"], "peers/node_tuned.mjs"),
  "EventMachine": installed(
    ["ruby", "-reventmachine", "-e", "exit"],
    "peers/eventmachine.rb",
  ),
  "200 routes": deno("apps/app.ts", "many"),
  "string patterns": deno("apps/app.ts", "strings"),
  "one filter": deno("apps/app.ts", "filter"),
  "async handler": deno("apps/app.ts", "async"),
  "one plain use": deno("apps/app.ts", "plain use"),
  "one async use": deno("apps/app.ts", "use"),
  "metrics": deno("apps/app.ts", "metrics"),
  "metrics and limits": deno("apps/app.ts", "guarded"),
  "LineConnection": deno("apps/line_connection.ts"),
  "long lines": deno("apps/app.ts", "long"),
  "Tickwire echo": deno("apps/echo.ts"),
  "Tickwire peek": deno("apps/echo.ts", "peek"),
  "Deno echo": deno("peers/deno_echo.mjs"),
} satisfies Record<string, Contender>;

export type Name = keyof typeof CONTENDERS;
