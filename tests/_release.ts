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

/** A test that gets a folder with that release's files. It needs a full clone. */
export function releaseTest(
  name: string,
  fn: (release: string, t: Deno.TestContext) => Promise<void>,
) {
  const ignore = !permitted || !git("cat-file", "-e", `${COMMIT}^{commit}`);
  realTest(name, async (t) => {
    using dir = tempDir();
    const archive = `${dir.path}/release.tar`;
    const args = ["-xf", archive, "-C", dir.path];
    if (
      !git("archive", "-o", archive, COMMIT) ||
      !new Deno.Command("tar", { args }).outputSync().success
    ) throw new Error(`Cannot unpack ${COMMIT}`);
    await fn(dir.path, t);
  }, { ignore, programs: ["tar"] });
}
