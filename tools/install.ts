// deno task install [--root DIR] [--prefix TEXT] [--force]
import { homedir } from "node:os";
import { resolve } from "node:path";
import { COMMANDS, executable, STAMP, toolFlags } from "./_commands.ts";
import { ROOT, runTool } from "./_project.ts";

/** Puts a file in place in one step, so that a command that is running is not disturbed. */
async function replace(
  path: string,
  write: (scratch: string) => Promise<void>,
): Promise<void> {
  const scratch = `${path}.${Deno.pid}.new`;
  await write(scratch);
  await Deno.chmod(scratch, 0o755);
  await Deno.rename(scratch, path);
}

/** The Deno for the commands. One that lives in this checkout is copied, so that they outlive it. */
async function runtimeFor(root: string): Promise<string> {
  const running = Deno.execPath();
  if (!/\/\.deno\/\d[^/]*\/deno$/.test(running)) {
    return await stablePath(running);
  }
  await Deno.mkdir(`${root}/lib/tickwire`, { recursive: true });
  const copy = `${root}/lib/tickwire/deno`;
  await replace(copy, (scratch) => Deno.copyFile(running, scratch));
  return copy;
}

/** A package manager's link outlives an upgrade, and the file behind it does not. */
async function stablePath(running: string): Promise<string> {
  for (
    const folder of searchPath().filter((folder) =>
      !folder.includes("node_compat_bin")
    )
  ) {
    if (await Deno.realPath(`${folder}/deno`).catch(() => "") === running) {
      return `${folder}/deno`;
    }
  }
  return running;
}

function searchPath(): string[] {
  return (Deno.env.get("PATH") ?? "").split(":").filter((folder) =>
    folder.startsWith("/")
  );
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
    "The commands go in DIR/bin (default ~/.deno)",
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
  const pathOf = (command: string): string =>
    `${root}/bin/${options.prefix}${command}`;
  if (!options.force) {
    await Promise.all(COMMANDS.map(pathOf).map(refuseForeign));
  }
  await Deno.mkdir(`${root}/bin`, { recursive: true });
  const runtime = await runtimeFor(root);
  for (const command of COMMANDS) {
    const text = await executable(command, runtime);
    await replace(
      pathOf(command),
      (scratch) => Deno.writeTextFile(scratch, text),
    );
    console.log(`Installed ${pathOf(command)}`);
  }
  if (!searchPath().includes(`${root}/bin`)) {
    console.log(`Add ${root}/bin to your PATH to run them by name.`);
  }
});
