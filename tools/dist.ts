// deno task dist [--prefix TEXT]
import { dirname } from "node:path";
import { products, toolFlags } from "./_commands.ts";
import { capture, manifest, ROOT, runTool } from "./_project.ts";

await runTool(async () => {
  const options = { prefix: "my_" };
  toolFlags("deno task dist [options]", options).parse(Deno.args);
  const name = `tickwire-${manifest.version}`;
  const scratch = await Deno.makeTempDir();
  try {
    await Deno.mkdir(`${scratch}/${name}/docs`, { recursive: true });
    await Deno.copyFile(`${ROOT}LICENSE`, `${scratch}/${name}/LICENSE`);
    // All of them, since the pages link to each other.
    for (const { name: page } of Deno.readDirSync(`${ROOT}docs`)) {
      await Deno.copyFile(
        `${ROOT}docs/${page}`,
        `${scratch}/${name}/docs/${page}`,
      );
    }
    for (const { path, mode, build } of await products(options)) {
      const file = `${scratch}/${name}/${path}`;
      await Deno.mkdir(dirname(file), { recursive: true });
      await Deno.writeTextFile(file, await build("deno"), { mode });
    }
    await Deno.mkdir(`${ROOT}dist`, { recursive: true });
    await capture("tar", "-czf", `dist/${name}.tar.gz`, "-C", scratch, name);
    console.log(`Wrote dist/${name}.tar.gz`);
  } finally {
    await Deno.remove(scratch, { recursive: true });
  }
});
