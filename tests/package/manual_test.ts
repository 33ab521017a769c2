// The man pages and the completions, in the programs that read them.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { dirname } from "node:path";
import { script } from "../_process.ts";
import { projectPath, realTest, tempDir } from "../_support.ts";
import { must } from "./_checkout.ts";

/** The shared files under the prefix `t-`, beside a file and a folder to complete. */
async function sharedFiles() {
  const dir = tempDir();
  const { products } = await import("../../tools/_commands.ts");
  for (const { path, build } of await products({ prefix: "t-" })) {
    Deno.mkdirSync(dirname(`${dir.path}/${path}`), { recursive: true });
    const text = path.startsWith("bin/") ? "" : await build("deno");
    Deno.writeTextFileSync(`${dir.path}/${path}`, text, { mode: 0o755 });
  }
  Deno.mkdirSync(`${dir.path}/my folder`);
  Deno.writeTextFileSync(`${dir.path}/my script`, "");
  const env = {
    HOME: dir.path,
    PATH: `${dir.path}/bin:/usr/bin:/bin`,
    TERM: "dumb",
  };
  return { ...dir, options: { cwd: dir.path, clearEnv: true, env } };
}

const oneLine = (text: string) => text.replace(/\s+/g, " ");

realTest("man finds each page by PATH, with all that --help says", async () => {
  using dir = await sharedFiles();
  for (const name of ["atd", "at", "atq", "atrm", "batch"]) {
    const file = `share/man/man1/t-${name}.1`;
    assertEquals(
      await must(["mandoc", "-Tlint", "-Wwarning", file], dir.options),
      "",
    );
    const page = await must(["man", "--warnings", `t-${name}`], dir.options);
    assert(!/^(troff|.*: warning)/m.test(page), page);
    const help = await must(script(`atd/cli/${name}.ts`, "--help"));
    for (const line of help.split("\n")) {
      const named = line.replace(
        RegExp(`^(Usage:| {6}) ${name} `),
        `t-${name} `,
      );
      assertStringIncludes(oneLine(page), oneLine(named).trim());
    }
  }
}, { programs: ["man", "mandoc"] });

/** What is typed before a Tab, and the words that it then is. */
const TYPED = [
  ["t-atd --install-s", "<t-atd><--install-service>"],
  ["t-at -m noon --dry", "<t-at><-m><noon><--dry-run>"],
  ["t-at -f my\\ s", "<t-at><-f><my script>"],
  ["t-atq --state-dir my", "<t-atq><--state-dir><my folder>"],
  ["t-atrm --state-dir=my", "<t-atrm><--state-dir=my folder>"],
  ["t-at -u roo", "<t-at><-u><root>"],
  ["t-batch --timeout my\\ s", "<t-batch><--timeout><my s>"],
  ["t-at now my\\ s", "<t-at><now><my s>"],
  ["t-at now -- cat my\\ s", "<t-at><now><--><cat><my script>"],
];

for (
  const [shell, setup] of [
    [
      "bash --norc",
      'for f in share/bash-completion/completions/*; do . "$f"; done',
    ],
    [
      "zsh -f",
      "bindkey -e; fpath=(~/share/zsh/site-functions $fpath); autoload -U compinit; compinit -u",
    ],
  ]
) {
  const [name] = shell.split(" ");
  realTest(`Tab completes flags and their values in ${name}`, async () => {
    using dir = await sharedFiles();
    const output = await must([
      ...["python3", projectPath("tests/package/fixtures/press_tab.py")],
      ...[shell, setup, ...TYPED.map(([line]) => line)],
    ], dir.options);
    assertEquals(
      output.replaceAll("/>", ">").trim().split("\n"),
      TYPED.map(([, words]) => words),
    );
  }, { programs: [name, "python3"] });
}

realTest("fish completes flags and their values", async () => {
  using dir = await sharedFiles();
  const offers = (line: string) =>
    must([
      ...["fish", "--no-config", "-c"],
      "set -p fish_complete_path ~/share/fish/vendor_completions.d; complete -C $argv[1]",
      line,
    ], dir.options);
  for (const [line, words] of TYPED) {
    const last = /<([^<]*)>$/.exec(words)![1];
    assertEquals(
      (await offers(line)).replace(/\/?[\t\n].*/s, ""),
      last === "my s" ? "" : last,
      line,
    );
  }
  assertEquals(
    await offers("t-atq --state"),
    "--state-dir\tthe daemon's state folder\n",
  );
}, { programs: ["fish"] });
