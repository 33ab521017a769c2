import { assertEquals, assertRejects } from "@std/assert";
import { startDaemon } from "../../atd/mod.ts";
import { realTest, until } from "../_support.ts";
import { daemonProcess, workplace } from "./_commands.ts";
import { contents, gate } from "./_support.ts";

const calls = (dir: string) =>
  contents(`${dir}/calls`).split("\n").slice(0, -1).map((l) => JSON.parse(l));

realTest(
  "the hook gets each ended job as data, and its failure is logged",
  async () => {
    await using place = workplace();
    const { client, path } = place;
    await using daemon = await daemonProcess(
      place.stateDir,
      ["--on-end", "cat >>calls; exit 7", "--max-history", "0"],
      { cwd: path },
    );
    const name = "$(touch leak); `touch leak`'\"";
    await client.submit("exit 1", { name, retry: 1, retryDelay: 50 });
    await client.submit("true", { after: [1] });
    await until(() => calls(path).length === 2);
    await client.remove(
      (await client.submit("", { dueAt: new Date(4e12) })).id,
    );
    await daemon.expect(/The hook for job 3 exited with status 7/, "stderr");
    assertEquals(
      calls(path).map((job) => [job.name, job.state, job.attempts?.length]),
      [[name, "failed", 2], [undefined, "skipped", undefined], [
        undefined,
        "removed",
        undefined,
      ]],
    );
    await assertRejects(() => Deno.stat(`${path}/leak`), Deno.errors.NotFound);
  },
);

realTest(
  "a call that a crash cuts short is made again, and holds up no job",
  async () => {
    await using place = workplace();
    const { client, path, stateDir } = place;
    await using daemon = await daemonProcess(
      stateDir,
      ["--on-end", `echo >begun; ${gate(`${path}/go`)}`],
      { cwd: path },
    );
    for (const _ of [1, 2]) await client.wait((await client.submit("true")).id);
    await until(() => contents(`${path}/begun`));
    daemon.kill("SIGKILL");
    Deno.writeTextFileSync(`${path}/go`, "");
    await daemon.result();
    await using _next = await startDaemon({
      stateDir,
      onEnd: `cat >>'${path}/calls'`,
    });
    await until(() => calls(path).length === 2);
    assertEquals(calls(path).map(({ id }) => id), [1, 2]);
  },
);
