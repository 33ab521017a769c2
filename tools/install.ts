// deno task install [--root DIR] [--prefix TEXT] [--force]
import { homedir } from "node:os";
import { dirname, resolve } from "node:path";
import { lastingDeno } from "../atd/_program.ts";
import { searchPath } from "../atd/launch/_programs.ts";
import { products, STAMP, toolFlags } from "./_commands.ts";
import { ROOT, runTool } from "./_project.ts";

/** Puts a file in place in one step, so that a command that is running is not disturbed. */
async function replace(
  path: string,
  mode: number,
  write: (scratch: string) => Promise<void>,
): Promise<void> {
  const scratch = `${path}.${Deno.pid}.new`;
  await Deno.mkdir(dirname(path), { recursive: true });
  await write(scratch);
  await Deno.chmod(scratch, mode);
  await Deno.rename(scratch, path);
}

/** The Deno for the commands. One that lives in this checkout is copied, so that they outlive it. */
async function runtimeFor(root: string): Promise<string> {
  const running = Deno.execPath();
  if (!/\/\.deno\/\d[^/]*\/deno$/.test(running)) return lastingDeno();
  const copy = `${root}/lib/tickwire/deno`;
  await replace(copy, 0o755, (scratch) => Deno.copyFile(running, scratch));
  return copy;
}

async function refuseForeign(path: string): Promise<void> {
  if (!await Deno.lstat(path).catch(() => false)) return;
  if ((await Deno.readTextFile(path).catch(() => "")).includes(STAMP)) return;
  throw new Error(
    `Cannot install ${path}: another program has that name; --force replaces it`,
  );
}

await runTool(async () => {
  const options = {
    prefix: "my_",
    force: false,
    root: Deno.env.get("DENO_INSTALL_ROOT") || `${homedir()}/.deno`,
  };
  const flags = toolFlags("deno task install [options]", options);
  flags.on(
    "--root DIR",
    "Install in DIR/bin and DIR/share (default ~/.deno)",
    (dir) => options.root = dir,
  );
  flags.on(
    "--force",
    "Replace other programs of the same names",
    () => options.force = true,
  );
  const [operand] = flags.parse(Deno.args);
  if (operand !== undefined) {
    throw new Error(
      `Cannot install: expected only options, received ${
        JSON.stringify(operand)
      }`,
    );
  }

  // A task runs in the project's root, and the user may have been elsewhere.
  const root = resolve(Deno.env.get("INIT_CWD") ?? ROOT, options.root);
  const files = await products(options);
  if (!options.force) {
    await Promise.all(
      files.map(({ path }) => refuseForeign(`${root}/${path}`)),
    );
  }
  const runtime = await runtimeFor(root);
  for (const { path, mode, build } of files) {
    const text = await build(runtime);
    await replace(
      `${root}/${path}`,
      mode,
      (scratch) => Deno.writeTextFile(scratch, text),
    );
    if (path.startsWith("bin/")) console.log(`Installed ${root}/${path}`);
  }
  console.log(`Their man pages and completions are in ${root}/share.`);
  if (!searchPath().includes(`${root}/bin`)) {
    console.log(`Add ${root}/bin to your PATH to run them by name.`);
  }
});
