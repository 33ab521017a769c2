import {
  assert,
  assertEquals,
  assertMatch,
  assertStringIncludes,
} from "@std/assert";
import manifest from "../../deno.json" with { type: "json" };
import { run, start } from "../_process.ts";
import { projectPath, realTest } from "../_support.ts";
import { MOCK_NEEDS, mockSystemd } from "../atd/_systemd.ts";
import { cloned, must } from "./_checkout.ts";

const programs = ["git", "tar", ...MOCK_NEEDS];
const COMMANDS = ["at", "atd", "atq", "atrm", "batch"];
const listing = (path: string) =>
  [...Deno.readDirSync(path)].map(({ name }) => name).sort();

/** Uses all five commands, from `cwd` and with nothing but `PATH` to find them by. */
async function runMainJob(prefix: string, PATH: string, cwd: string) {
  const env = { PATH: `${mockSystemd(cwd)}:${PATH}`, HOME: cwd };
  const options = { cwd, clearEnv: true, env };
  const sh = (line: string) =>
    must(["/bin/sh", "-ec", line.replaceAll("@", prefix)], options);
  // The hint is to this daemon, though PATH may have another of its name.
  assertEquals(
    await sh('eval "$(@atq 2>&1 | sed "s/.*Start one with: //") -V"'),
    `atd version ${manifest.version} (Tickwire)\n`,
  );
  await using daemon = start([
    "/bin/sh",
    "-c",
    `exec ${prefix}atd --no-mail --max-load 1000`,
  ], options);
  await daemon.expect(/Ready/, "stderr");
  assertMatch(
    await sh("echo 'echo $((6 * 7))' | @at now; @at --wait 1; @at --log 1"),
    /^42$/m,
  );
  assertMatch(await sh("echo true | @at now + 1 day; @atq"), /^2\t/m);
  assertEquals(await sh("@atrm 2; @atq"), "");
  assertMatch(
    await sh("echo 'touch batched' | @batch; @at --wait 3; ls"),
    /^batched$/m,
  );
  daemon.kill();
  assertEquals((await daemon.result()).code, 0);
  for (
    const [on, off] of [["--background", "--stop"], [
      "--install-service",
      "--remove-service",
    ]]
  ) {
    assertMatch(
      await sh(`trap '@atd ${off}' EXIT; @atd ${on} --no-mail; @at --log 1`),
      /^42\nStopped/m,
    );
  }
}

function assertShared(root: string) {
  for (
    const [folder, pattern] of [
      ["man/man1", "@.1"],
      ["bash-completion/completions", "@"],
      ["zsh/site-functions", "_@"],
      ["fish/vendor_completions.d", "@.fish"],
    ]
  ) {
    assertEquals(
      listing(`${root}/share/${folder}`),
      COMMANDS.map((name) => pattern.replace("@", `my_${name}`)),
    );
  }
}

realTest(
  "installed commands run without the checkout and without a Deno on the path",
  async () => {
    using clone = await cloned();
    const root = `${clone.path}/it's installed`;
    await clone.denow("task", "install", "--root", root);
    assertEquals(listing(`${root}/bin`), COMMANDS.map((name) => `my_${name}`));
    assertShared(root);

    Deno.writeTextFileSync(`${root}/bin/at`, "someone else's");
    const plain = ["task", "install", "--root", root, "--prefix", ""];
    const refused = await run([`${clone.checkout}/denow`, ...plain], {
      cwd: clone.checkout,
    });
    assertStringIncludes(refused.stderr, "another program has that name");
    assertEquals(Deno.readTextFileSync(`${root}/bin/at`), "someone else's");
    await clone.denow(...plain, "--force");
    await clone.denow(...plain);

    Deno.removeSync(clone.checkout, { recursive: true });
    for (const prefix of ["my_", ""]) {
      const home = `${clone.path}/home${prefix}`;
      Deno.mkdirSync(home);
      await runMainJob(prefix, `${root}/bin:/usr/bin:/bin`, home);
    }
    Deno.symlinkSync(`${root}/bin/my_atq`, `${clone.path}/atq`);
    const linked = await run([`${clone.path}/atq`, "--state-dir", clone.path]);
    assertStringIncludes(linked.stderr, "installed/bin/my_atd --state-dir");
  },
  { programs: [...programs, "esbuild"] },
);

realTest("an install that cannot get esbuild says what it needs", async () => {
  using clone = await cloned();
  await clone.denow("--version");
  await using registry = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response(null, { status: 404 }),
  );
  const { code, stderr } = await run(
    [`${clone.checkout}/denow`, "task", "-q", "install", "--root", clone.path],
    {
      cwd: clone.checkout,
      env: {
        DENO_DIR: `${clone.path}/cache`,
        NPM_CONFIG_REGISTRY: `http://127.0.0.1:${registry.addr.port}`,
      },
    },
  );
  assertEquals(code, 1);
  assertMatch(stderr, /^Cannot build the commands: .*esbuild.*tarball.*\n$/m);
}, { programs });

realTest("the commands of the tarball need only Deno", async () => {
  using clone = await cloned();
  await clone.denow("task", "dist");
  const name = `tickwire-${manifest.version}`;
  await must([
    "tar",
    "-xzf",
    `${clone.checkout}/dist/${name}.tar.gz`,
    "-C",
    clone.path,
  ]);
  Deno.removeSync(clone.checkout, { recursive: true });
  const bin = `${clone.path}/${name}/bin`;
  assertEquals(listing(bin), COMMANDS.map((name) => `my_${name}`));
  assertShared(`${bin}/..`);
  assertEquals(listing(`${bin}/../docs`), listing(projectPath("docs")));
  Deno.symlinkSync(Deno.execPath(), `${bin}/deno`);
  await runMainJob("my_", `${bin}:/usr/bin:/bin`, clone.path);
}, { programs: [...programs, "gzip", "esbuild"] });

realTest(
  "another project links the package, and serves with only --allow-net",
  async () => {
    using clone = await cloned();
    const cwd = `${clone.path}/other`;
    Deno.mkdirSync(cwd);
    Deno.writeTextFileSync(`${cwd}/deno.json`, '{ "lock": false }');
    const deno = (...args: string[]) =>
      must([Deno.execPath(), ...args], { cwd });
    const offline = `${clone.checkout}/.offline`;
    const standIns = await Deno.stat(offline).then(
      () => ["assert", "cli", "datetime"],
      () => [],
    );
    await deno(
      "link",
      ...standIns.map((name) => `${offline}/${name}`),
      clone.checkout,
    );

    const imports = Object.keys(manifest.exports).map((name, i) =>
      `import * as m${i} from "${manifest.name}${name.slice(1)}";`
    );
    Deno.writeTextFileSync(
      `${cwd}/server.ts`,
      `${imports.join("\n")}
    import { handle } from "@tickwire/tickwire/dsl/classic";
    const modules = [${imports.map((_, i) => `m${i}`)}];
    handle("COUNT", () => \`\${modules.filter((m) => Object.keys(m).length > 0).length}\`);
  `,
    );
    await using server = start([
      Deno.execPath(),
      "run",
      "--check",
      "--no-prompt",
      "--allow-net",
      "server.ts",
      "-p",
      "0",
    ], { cwd });
    const [, port] = await server.expect(
      /listening on localhost:(\d+)/,
      "stderr",
    );
    const conn = await Deno.connect({
      hostname: "127.0.0.1",
      port: Number(port),
    });
    await conn.write(new TextEncoder().encode("COUNT\n"));
    await conn.closeWrite();
    assertEquals(
      await new Response(conn.readable).text(),
      `${imports.length}\n`,
    );
  },
  { programs },
);

realTest(
  "the package can be published, and holds only what users need",
  async () => {
    using clone = await cloned();
    // Where @std is the stand-ins, Deno takes them for a part of the package.
    if (await Deno.stat(`${clone.checkout}/.offline`).catch(() => false)) {
      const publish = {
        include: [...manifest.publish.include, ".offline"],
        exclude: ["!.offline"],
      };
      Deno.writeTextFileSync(
        `${clone.checkout}/deno.json`,
        JSON.stringify({ ...manifest, publish }),
      );
    }
    const output = await clone.denow("publish", "--dry-run", "--allow-dirty");
    const files = [...output.matchAll(/file:\/\/\S*clone\/(\S+) \(/g)].map((
      match,
    ) => match[1]).filter((file) => !file.startsWith(".offline/"));
    assertEquals(
      new Set(files.map((file) => file.split("/")[0])),
      new Set(manifest.publish.include),
    );
    assert(!files.some((file) => /_test\.ts$/.test(file)));
    assertStringIncludes(output, "Dry run complete");
  },
  { programs },
);
