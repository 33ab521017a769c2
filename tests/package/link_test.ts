// A project that links a clone, as README.md says to.
import { assertEquals, assertFalse } from "@std/assert";
import { run, start } from "../_process.ts";
import { realTest } from "../_support.ts";
import { cloned, must } from "./_checkout.ts";

realTest("the README's server and client run with no warning", async () => {
  using clone = await cloned();
  const tickwire = `${clone.path}/tickwire`;
  Deno.renameSync(clone.checkout, tickwire);
  const readme = Deno.readTextFileSync(`${tickwire}/README.md`);
  const [, create, withJsr, withoutJsr] = /^(mkdir myapp.*)\n(.*)\n#.*?: (.*)$/m
    .exec(readme)!;
  const source = (name: string) =>
    /```ts.*\n([^]*?)```/.exec(readme.split(`Save this as \`${name}\``)[1])![1];
  const offline = await Deno.stat(`${tickwire}/.offline`).catch(() => false);
  const env = {
    PATH: `${Deno.execPath().replace(/\/[^/]*$/, "")}:${Deno.env.get("PATH")}`,
  };
  const linking = await must([
    "sh",
    "-ec",
    `${create}\n${offline ? withoutJsr : withJsr}`,
  ], { cwd: clone.path, env });
  assertFalse(/warning/i.test(linking), linking);

  const cwd = `${clone.path}/myapp`;
  const deno = (
    ...args: string[]
  ) => [Deno.execPath(), "run", "--allow-net", ...args];
  Deno.writeTextFileSync(`${cwd}/server.ts`, source("server.ts"));
  async function assertGreets() {
    await using server = start(deno("server.ts", "-p", "0"), { cwd });
    const [, port] = await server.expect(/:(\d+)\s/, "stderr");
    Deno.writeTextFileSync(
      `${cwd}/client.ts`,
      source("client.ts").replace("1234", port),
    );
    assertEquals(await run(deno("client.ts"), { cwd }), {
      code: 0,
      stdout: "HELLO Ada!\n",
      stderr: "",
    });
    assertFalse(/warning/i.test(server.seen.stderr), server.seen.stderr);
  }
  await assertGreets();
  if (!offline) return;
  // A clone that has no `.offline`, with the same packages from elsewhere.
  Deno.removeSync(`${tickwire}/.offline`);
  Deno.renameSync(`${tickwire}/tools/offline`, `${clone.path}/std`);
  Deno.writeTextFileSync(`${cwd}/deno.json`, "{}");
  await must(["sh", "-ec", "deno link ../std/*/ ../tickwire"], { cwd, env });
  await assertGreets();
}, { programs: ["git"] });
