// The project as someone else gets it.
import { assertEquals } from "@std/assert";
import { run, type StartOptions } from "../_process.ts";
import { projectPath, tempDir } from "../_support.ts";

/** Runs a command that has to succeed, and returns its output. */
export async function must(
  command: string[],
  options: StartOptions & { input?: string } = {},
) {
  const { code, stdout, stderr } = await run(command, options);
  assertEquals(code, 0, `${command.join(" ")}\n${stdout}${stderr}`);
  return stdout + stderr;
}

/** A `git clone` of the files as they are now, in a folder with an awkward name. */
export async function cloned() {
  const dir = tempDir();
  const origin = `${dir.path}/origin.git`;
  const checkout = `${dir.path}/it's a clone`;
  const git = [
    "git",
    `--git-dir=${origin}`,
    `--work-tree=${projectPath("")}`,
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@localhost",
  ];
  await must(["git", "init", "--quiet", "--bare", origin]);
  await must([...git, "add", "--all"], { cwd: projectPath("") });
  await must([
    ...git,
    "commit",
    "--quiet",
    "--no-gpg-sign",
    "--no-verify",
    "--message=Snapshot",
  ]);
  await must(["git", "clone", "--quiet", `file://${origin}`, checkout]);
  // Where ./denow would put the Deno that it downloads.
  const pinned =
    /^PINNED=(.*)$/m.exec(Deno.readTextFileSync(`${checkout}/denow`))![1];
  Deno.mkdirSync(`${checkout}/.deno/${pinned}`, { recursive: true });
  const copy = `${checkout}/.deno/${pinned}/deno`;
  await Deno.link(Deno.execPath(), copy).catch(() =>
    Deno.copyFile(Deno.execPath(), copy)
  );
  const denow = (...args: string[]) =>
    must([`${checkout}/denow`, ...args], { cwd: checkout });
  await denow("--version");
  return { ...dir, checkout, denow };
}
