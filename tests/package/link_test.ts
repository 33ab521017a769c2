// A project that links a clone, as README.md says to.
import { assertEquals, assertFalse, assertMatch } from "@std/assert";
import { run } from "../_process.ts";
import { realTest } from "../_support.ts";
import { cloned, must } from "./_checkout.ts";

realTest("a project that links the clone gets no warning", async () => {
  using clone = await cloned();
  const tickwire = `${clone.path}/tickwire`;
  Deno.renameSync(clone.checkout, tickwire);
  const readme = Deno.readTextFileSync(`${tickwire}/README.md`);
  const [, create, withJsr, withoutJsr] = /^(mkdir myapp.*)\n(.*)\n#.*?: (.*)$/m
    .exec(readme)!;
  const [, test] = /`app_test\.ts`[^]*?```ts\n([^]*?)```/.exec(readme)!;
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
  Deno.writeTextFileSync(`${cwd}/app_test.ts`, test);
  const tested = await must([Deno.execPath(), "test"], { cwd });
  assertMatch(tested, /ok \| 1 passed/);
  assertFalse(/warning/i.test(tested), tested);

  const silent = { code: 0, stdout: "", stderr: "" };
  const runApp = () => run([Deno.execPath(), "run", "app_test.ts"], { cwd });
  assertEquals(await runApp(), silent);
  if (!offline) return;
  // A clone that has no `.offline`, with the same packages from elsewhere.
  Deno.removeSync(`${tickwire}/.offline`);
  Deno.renameSync(`${tickwire}/tools/offline`, `${clone.path}/std`);
  Deno.writeTextFileSync(`${cwd}/deno.json`, "{}");
  await must(["sh", "-ec", "deno link ../std/*/ ../tickwire"], { cwd, env });
  assertEquals(await runApp(), silent);
}, { programs: ["git"] });
