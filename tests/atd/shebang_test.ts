// Scripts that name their interpreter, with and without --shebang.
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { handOver, interpreterOf, isSh } from "../../atd/cli/_shebang.ts";
import { run } from "../_process.ts";
import { bytes, realTest, tempDir, until } from "../_support.ts";
import { daemonTest } from "./_commands.ts";
import { contents } from "./_support.ts";

const USING = "warning: commands will be executed using";

Deno.test("the #! line is read as the kernel reads it", () => {
  for (
    const [line, words, sh] of [
      ["#!/bin/bash\necho", ["/bin/bash"], false],
      ["#! \t/usr/bin/env  -S a  b \t\n", ["/usr/bin/env", "-S a  b"], false],
      ["#!/opt/sh/fish", ["/opt/sh/fish"], false],
      ["#!/bin/sh -e\n", ["/bin/sh", "-e"], true],
      ["#!/usr/bin/env sh\n", ["/usr/bin/env", "sh"], true],
    ] as const
  ) {
    assertEquals(interpreterOf(bytes(line)), [...words]);
    assertEquals(isSh(words), sh);
  }
  for (const none of ["", "#! \n/bin/bash", " #!/bin/bash", "\n#!/bin/bash"]) {
    assertEquals(interpreterOf(bytes(none)), undefined);
  }
});

realTest("the interpreter gets every byte, from any /bin/sh", async () => {
  using dir = tempDir();
  const all = Array.from({ length: 255 }, (_, i) => [i + 1, 0x27, i + 1, 10]);
  const script = Uint8Array.from(Array(200).fill(all).flat(2).slice(0, -1));
  Deno.writeFileSync(`${dir.path}/$(a) 'b'`, script);
  Deno.writeFileSync(
    `${dir.path}/job`,
    handOver(script, ["/usr/bin/cmp", "$(a) 'b'"]),
  );
  for (const shell of [["/bin/sh"], ["bash", "--posix"]]) {
    const env = { TMPDIR: `${dir.path}/gone` };
    assertEquals(
      await run([...shell, "job"], { cwd: dir.path, env }),
      { code: 0, stdout: "", stderr: "" },
    );
  }
}, { programs: ["bash", "cmp"] });

daemonTest("without the flag, a #! line gets a warning", async (place) => {
  const input = "#!/bin/bash\ntrue\n";
  for (const command of ["at now", "batch"]) {
    assertMatch(
      (await place.run(command, { input })).stderr,
      /^warning: .*\/bin\/sh\nwarning: .*"#!\/bin\/bash".*--shebang\njob /,
    );
  }
  assertEquals((await place.client.definition(1)).script, bytes(input));
  for (const [flag, input] of [["", "#!/bin/sh\n"], [" --shebang", "true\n"]]) {
    const { stdout, stderr } = await place.run(`at --json now${flag}`, {
      input,
    });
    assertMatch(stderr, new RegExp(`^${USING} /bin/sh\njob .*\n$`));
    const { script } = await place.client.definition(JSON.parse(stdout).id);
    assertEquals(script, bytes(input));
  }
});

/** Each prints its input and a variable between brackets, and exits with 7. */
const PROGRAMS = {
  bash: `a=("$(cat)" "$status"); echo "[\${a[0]}\${a[1]}]"; exit 7`,
  python3:
    `import os, sys\nprint('[' + sys.stdin.read() + os.environ['status'] + ']')\nsys.exit(7)`,
  perl: `print '[', <STDIN>, $ENV{status}, "]\\n"; exit 7`,
  ruby: `puts "[#{STDIN.read}#{ENV['status']}]"; exit 7`,
  node:
    `console.log('[' + require('fs').readFileSync(0) + process.env.status + ']');\nprocess.exitCode = 7`,
};

for (const [name, code] of Object.entries(PROGRAMS)) {
  daemonTest(`--shebang has ${name} run the script`, async (place) => {
    const env = { TMPDIR: `${place.path}/t m p`, status: "é" };
    Deno.mkdirSync(env.TMPDIR);
    const line = `#!/usr/bin/env ${name}`;
    const input = `\ufeff${line}\n${code}\n`.replaceAll("\n", "\r\n");
    assertMatch(
      (await place.run("at --shebang now", { input, env })).stderr,
      new RegExp(`^${USING} ${line.slice(2)}\njob 1 .*\n$`),
    );
    const { exitCode, command } = await place.client.wait(1);
    assertEquals(contents(`${place.stateDir}/output/1.log`), "[é]\n");
    assertEquals([exitCode, command.indexOf(line)], [7, 8]);
    assertEquals([...Deno.readDirSync(env.TMPDIR)], []);
  }, { programs: [name] });
}

daemonTest("a killed script cleans up, and leaves no file", async (place) => {
  const env = { TMPDIR: `${place.path}/tmp` };
  Deno.mkdirSync(env.TMPDIR);
  for (const [id, action] of [[1, "exit 9"], [2, ""]] as const) {
    const input =
      `#!/bin/bash\ntrap '${action}' TERM; echo up; while :; do sleep 1; done`;
    await place.run("at --shebang now", { input, env });
    await until(() => contents(`${place.stateDir}/output/${id}.log`));
    const { state, exitCode } = await place.client.kill(id);
    assertEquals([state, exitCode], ["killed", action ? 9 : 137]);
    assertEquals([...Deno.readDirSync(env.TMPDIR)], []);
  }
}, { programs: ["bash"], killGrace: 1500 });

daemonTest("--shebang says what it cannot run", async ({ run }) => {
  for (
    const [input, code, cause] of [
      ["#!/no/python\n", 0, '"/no/python", and there is no such file'],
      ["#!/bin/sh\n\0", 1, "NUL bytes"],
      [`#!/bin/sh\n${"#".repeat(900)}`, 1, "with what --shebang adds"],
    ] as const
  ) {
    const result = await run("batch --shebang", { input });
    assertStringIncludes(result.stderr, cause);
    assertEquals(result.code, code);
  }
}, { maxScriptSize: 1000 });
