// Type-checks the programs in the docs that run for ever, which `deno test --doc` leaves out.
import { deno, ROOT, runTool } from "./_project.ts";

await runTool(async () => {
  const pages = [
    "README.md",
    ...[...Deno.readDirSync(`${ROOT}docs`)].map(({ name }) => `docs/${name}`),
  ];
  const scratch = await Deno.makeTempDir();
  try {
    let count = 0;
    for (const page of pages.filter((page) => page.endsWith(".md"))) {
      const text = await Deno.readTextFile(ROOT + page);
      for (
        const { 1: code, index } of text.matchAll(/^```ts ignore\n(.*?)^```/gms)
      ) {
        const line = text.slice(0, index).split("\n").length;
        await Deno.writeTextFile(
          `${scratch}/${page.replace("/", "_")}_${line}.ts`,
          `${code}\nexport {};\n`,
        );
        count++;
      }
    }
    const files = [...Deno.readDirSync(scratch)].map(({ name }) =>
      `${scratch}/${name}`
    );
    await deno("check", "--config", "deno.json", ...files);
    console.log(`Checked ${count} programs`);
  } finally {
    await Deno.remove(scratch, { recursive: true });
  }
});
