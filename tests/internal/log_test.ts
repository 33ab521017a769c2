import { assert, assertEquals, assertMatch } from "@std/assert";
import { run, script } from "../_process.ts";
import { projectPath, realTest, tempDir } from "../_support.ts";

/** A program with no permission, which has the default logger as `log`. */
function program(source: string) {
  const dir = tempDir();
  const file = `${dir.path}/main.ts`;
  const log = JSON.stringify(projectPath("internal/log.ts"));
  Deno.writeTextFileSync(
    file,
    `import { defaultLogger as log } from ${log};
    const flood = (count) => {
      for (let i = 0; i < count; i++) log.info(String(i).padEnd(1000));
    };
    ${source}`,
  );
  return { ...dir, command: script(file).filter((arg) => arg !== "-A") };
}

/** Starts a program whose standard error is not read, and waits for its first output. */
async function unread([command, ...args]: string[]) {
  const child = new Deno.Command(command, {
    args,
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
    signal: AbortSignal.timeout(30_000),
  }).spawn();
  const reader = child.stdout.getReader();
  assert((await reader.read()).value);
  await reader.cancel();
  return child;
}

const messages = (text: string) =>
  [...text.matchAll(/^\S+ \S+ (?:INFO|ERROR) (.*?) *$/gm)].map((m) => m[1]);
const numbers = (length: number) => Array.from({ length }, (_, i) => `${i}`);

const ENDINGS = {
  "its end": "",
  "Deno.exit": "Deno.exit(1);",
  "an error in the main module": "throw new Error('boom');",
  "an error in a timer": "setTimeout(() => { throw new Error('boom'); });",
  "a later Deno.exit": "setTimeout(() => Deno.exit(1));",
  "a rejection": "Promise.reject(new Error('boom'));",
};

for (const [name, ending] of Object.entries(ENDINGS)) {
  realTest(`entries that wait are written before ${name}`, async () => {
    using main = program(`flood(2000); console.log("logged"); ${ending}`);
    const child = await unread(main.command);
    const text = await new Response(child.stderr).text();
    await child.stdin.close();
    assertEquals((await child.status).code, ending ? 1 : 0);
    assertEquals(messages(text), numbers(2000));
  });
}

realTest("entries past the limit are counted in their place", async () => {
  using main = program(`
    flood(20_000);
    setTimeout(() => console.log("the loop runs"));
    await Deno.stdin.read(new Uint8Array(1));
    log.info("again");`);
  const child = await unread(main.command);
  let text = "";
  for await (const part of child.stderr.pipeThrough(new TextDecoderStream())) {
    text += part;
    if (text.endsWith(" entries\n")) await child.stdin.close();
  }
  assert((await child.status).success);
  const all = messages(text);
  const kept = all.length - 2;
  assert(kept > 16_000 && kept < 17_000, `${kept}`);
  assertEquals(all, [
    ...numbers(kept),
    `Cannot log: standard error is full, dropped ${20_000 - kept} entries`,
    "again",
  ]);
});

realTest("a reader who has left does not end the program", async () => {
  using main = program(`
    console.log("started");
    await Deno.stdin.read(new Uint8Array(1));
    flood(200);`);
  const child = await unread(main.command);
  await child.stderr.cancel();
  await child.stdin.close();
  assert((await child.status).success);
});

realTest("an entry is written from unload, to a pipe or a file", async () => {
  using main = program(`
    addEventListener("unload", () => log.info("first"));
    log.info("begun");
    await undefined;
    addEventListener("unload", () => log.info("%s last"));
    Deno.exit();`);
  const all = ["begun", "first", "%s last"];
  assertEquals(messages((await run(main.command)).stderr), all);
  const file = `${main.path}/log`;
  await run(["sh", "-c", 'exec "$@" 2>"$0"', file, ...main.command]);
  assertEquals(messages(Deno.readTextFileSync(file)), all);
});

realTest("a replaced console.error gets the entries", async () => {
  using main = program(`console.error = console.log; log.info("seen");`);
  const { stdout, stderr } = await run(main.command);
  assertMatch(stdout, /INFO seen\n$/);
  assertEquals(stderr, "");
});

for (const from of ["globalThis", "threads"]) {
  realTest(`a Worker of ${from} logs just before its end`, async () => {
    using main = program(`
      import * as threads from "node:worker_threads";
      if (!import.meta.url.endsWith("?worker")) {
        new ${from}.Worker(new URL("?worker", import.meta.url), { type: "module" });
      } else {
        flood(3);
        (globalThis.close ?? Deno.exit)();
      }`);
    const { stderr } = await run(main.command.toSpliced(2, 0, "--allow-read"));
    assertEquals(messages(stderr), numbers(3));
  });
}
