// Compares the public surface with tools/api.txt, or with --write records it.
import { COMMANDS } from "./_commands.ts";
import { deno, manifest, ROOT, runTool } from "./_project.ts";

const RECORD = `${ROOT}tools/api.txt`;

/** Every line of prose in the output of `deno doc --json`. */
function proseOf(node: unknown, lines = new Set<string>()): Set<string> {
  for (const [key, value] of Object.entries(node ?? {})) {
    if (key === "doc" && typeof value === "string") {
      value.split("\n").forEach((line) => lines.add(line.trim()));
    } else if (typeof value === "object") proseOf(value, lines);
  }
  return lines;
}

/** The declarations of an entry point, with their defaults and without their prose. */
async function declarations(file: string): Promise<string[]> {
  const prose = proseOf(JSON.parse(await deno("doc", "--json", file)));
  // A line end in a literal type is printed as it is.
  const text = (await deno("doc", file)).replace(
    /"\r?\n"/g,
    (literal) => JSON.stringify(literal.slice(1, -1)),
  );
  return text.split(/^Defined in .*$/m).slice(1)
    .map((block) =>
      block.split("\n")
        .filter((line) =>
          /^\S|^ +@default /.test(line) ||
          /^ {2}[^\s@]/.test(line) && !prose.has(line.trim())
        )
        .join("\n")
    )
    .sort();
}

async function flags(script: string): Promise<string> {
  const help = await deno("run", "-A", script, "--help");
  return [
    `## flags of ${script}`,
    ...help.matchAll(/^ +(-\S+(?: \S+)*)/gm).map((match) => match[1]),
  ].join("\n");
}

async function surface(): Promise<string> {
  const parts = [];
  for (const [name, file] of Object.entries(manifest.exports)) {
    const names = Object.keys(await import(`.${file}`)).join(", ");
    // The root only joins the others.
    parts.push(
      `## ${manifest.name}${name.slice(1)}\nvalues: ${names}`,
      ...name === "." ? [] : await declarations(file),
    );
  }
  const scripts = [
    ...COMMANDS.map((name) => `atd/cli/${name}.ts`),
    ...["my_atd", "my_at", "hello"].map((name) => `examples/${name}.ts`),
  ];
  return [...parts, ...await Promise.all(scripts.map(flags))].join("\n\n") +
    "\n";
}

await runTool(async () => {
  const current = await surface();
  if (Deno.args.includes("--write")) {
    return await Deno.writeTextFile(RECORD, current);
  }
  const recorded = await Deno.readTextFile(RECORD);
  if (current === recorded) return;
  const [before, after] = [recorded, current].map((text) =>
    new Set(text.split("\n\n"))
  );
  const mark = (sign: string, blocks: Set<string>): string[] =>
    [...blocks].map((block) => block.replace(/^/gm, sign));
  throw new Error([
    "The public surface has changed. If that is meant, and breaks no program, run: deno task api --write",
    ...mark("- ", before.difference(after)),
    ...mark("+ ", after.difference(before)),
  ].join("\n\n"));
});
// Importing the classic style would start a server when this module has finished.
Deno.exit();
