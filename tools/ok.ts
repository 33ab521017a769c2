// Every check that a change has to pass. With --complete, as in CI, no test may be ignored.
import { ENTRY_POINTS, MODULES, ROOT } from "./_project.ts";

const SOURCE = ["mod.ts", ...MODULES];
const CHECKS = [
  ["fmt", "--check"],
  ["lint"],
  ["check", ...SOURCE, "examples", "bench", "tools"],
  ["doc", "--lint", ...ENTRY_POINTS],
  ["run", "-A", "tools/api.ts"],
  ["run", "-A", "tools/check_docs.ts"],
  ["test", "-A", "--doc", ...SOURCE, "README.md", "docs"],
  ["test"],
];
const SUITE = ["test", "-A"];

const failures: string[] = [];

/** Runs Deno, shows its output, and returns the end of that. */
async function step(args: string[]): Promise<string> {
  const name = `deno ${args.join(" ")}`;
  console.log(`\n== ${name}`);
  const options = {
    args,
    cwd: ROOT,
    env: { NO_COLOR: "1" },
    stdin: "null",
    stdout: "piped",
  } as const;
  const child = new Deno.Command(Deno.execPath(), options).spawn();
  const [shown, kept] = child.stdout.tee();
  const [text] = await Promise.all([
    new Response(kept).text(),
    shown.pipeTo(Deno.stdout.writable, { preventClose: true }),
  ]);
  if (!(await child.status).success) failures.push(name);
  return text;
}

for (const args of CHECKS) await step(args);
const summary = (await step(SUITE)).match(/^(?:ok|FAILED) \| .*$/gm)?.at(-1) ??
  "";
const count = (word: string): number =>
  Number(new RegExp(`(\\d+) ${word}`).exec(summary)?.[1] ?? 0);

if (count("passed") === 0) failures.push("no test ran");
if (Deno.args.includes("--complete") && count("ignored") > 0) {
  failures.push(`${count("ignored")} tests were ignored`);
}
for (const failure of failures) console.log(`FAILED: ${failure}`);
console.log(`${count("passed")} passed, ${count("failed")} failed`);
if (failures.length > 0) Deno.exit(1);
