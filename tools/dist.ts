// deno task dist [--prefix TEXT]
import { COMMANDS, executable, toolFlags } from "./_commands.ts";
import { capture, manifest, ROOT, runTool } from "./_project.ts";

await runTool(async () => {
  const options = { prefix: "my_" };
  toolFlags("deno task dist [options]", options).parse(Deno.args);
  const name = `tickwire-${manifest.version}`;
  const scratch = await Deno.makeTempDir();
  try {
    await Deno.mkdir(`${scratch}/${name}/bin`, { recursive: true });
    await Deno.copyFile(`${ROOT}LICENSE`, `${scratch}/${name}/LICENSE`);
    await Deno.mkdir(`${scratch}/${name}/docs`);
    for (
      const page of [
        "atd.md",
        "control.md",
        "daemon.md",
        "times.md",
        "zones.md",
      ]
    ) {
      await Deno.copyFile(
        `${ROOT}docs/${page}`,
        `${scratch}/${name}/docs/${page}`,
      );
    }
    for (const command of COMMANDS) {
      await Deno.writeTextFile(
        `${scratch}/${name}/bin/${options.prefix}${command}`,
        await executable(command, "deno"),
        { mode: 0o755 },
      );
    }
    await Deno.mkdir(`${ROOT}dist`, { recursive: true });
    await capture("tar", "-czf", `dist/${name}.tar.gz`, "-C", scratch, name);
    console.log(`Wrote dist/${name}.tar.gz`);
  } finally {
    await Deno.remove(scratch, { recursive: true });
  }
});
