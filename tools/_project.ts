// What the tools know of the project, and how they run Deno in it.
import { fileURLToPath } from "node:url";
import manifest from "../deno.json" with { type: "json" };

export { manifest };

export const ROOT: string = fileURLToPath(new URL("..", import.meta.url));

/** The files that users can import, by their path from the root. */
export const ENTRY_POINTS: string[] = Object.values(manifest.exports);

export const MODULES: string[] = [
  "internal",
  "signal",
  "reactor",
  "dsl",
  "atd",
];

/** Runs a program in the project's root, and returns its output. It throws if that fails. */
export async function capture(
  program: string,
  ...args: string[]
): Promise<string> {
  const env = { NO_COLOR: "1" };
  const { success, stdout, stderr } = await new Deno.Command(program, {
    args,
    env,
    cwd: ROOT,
  }).output();
  const decoder = new TextDecoder();
  if (success) return decoder.decode(stdout);
  throw new Error(
    `Cannot run ${[program, ...args].join(" ")}:\n${decoder.decode(stderr)}`,
  );
}

export function deno(...args: string[]): Promise<string> {
  return capture(Deno.execPath(), ...args);
}

/** Runs a tool. A failure is one message and a nonzero exit. */
export async function runTool(tool: () => Promise<void>): Promise<void> {
  try {
    await tool();
  } catch (error) {
    console.error(error instanceof Error ? error.message : error);
    Deno.exit(1);
  }
}
