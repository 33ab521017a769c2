// The first release, taken from the project's history.
import { permitted, projectPath, realTest, tempDir } from "./_support.ts";

const COMMIT = "c8f47a4";

function git(...args: string[]) {
  try {
    const options = { args, cwd: projectPath("") };
    return new Deno.Command("git", options).outputSync().success;
  } catch {
    return false;
  }
}

/** Only a full clone has it. */
export function hasRelease() {
  return permitted && git("cat-file", "-e", `${COMMIT}^{commit}`);
}

/** A temporary folder with that release's files. It needs `tar`. */
export function unpackRelease() {
  const dir = tempDir();
  const archive = `${dir.path}/release.tar`;
  const args = ["-xf", archive, "-C", dir.path];
  if (
    git("archive", "-o", archive, COMMIT) &&
    new Deno.Command("tar", { args }).outputSync().success
  ) return dir;
  dir[Symbol.dispose]();
  throw new Error(`Cannot unpack ${COMMIT}`);
}

/** A test that gets such a folder. */
export function releaseTest(
  name: string,
  fn: (release: string, t: Deno.TestContext) => Promise<void>,
) {
  realTest(name, async (t) => {
    using dir = unpackRelease();
    await fn(dir.path, t);
  }, { ignore: !hasRelease(), programs: ["tar"] });
}
