// The commands of atd/cli, each as one executable file with its man page and completions.
import { checkDeno } from "../atd/_version.ts";
import { type CommandHelp, HELP_AS_JSON } from "../atd/cli/_command.ts";
import { FlagParser } from "../internal/flags.ts";
import {
  bashCompletion,
  fishCompletion,
  zshCompletion,
} from "./_completions.ts";
import { manualPage } from "./_manual.ts";
import { deno } from "./_project.ts";

export const COMMANDS: string[] = ["atd", "at", "atq", "atrm", "batch"];

/** The comment by which an installed file is known again. */
export const STAMP = "A command of Tickwire, bundled from its source.";

/** A file of the install and of the tarball. */
export interface Product {
  /** From their root. */
  readonly path: string;
  readonly mode: number;
  /** Its text, for commands that `runtime` runs. */
  build(runtime: string): Promise<string>;
}

export interface Naming {
  prefix: string;
}

/** A parser that has `--prefix` and `--help`. */
export function toolFlags(usage: string, naming: Naming): FlagParser {
  const flags = new FlagParser();
  flags.on(
    "--prefix TEXT",
    'Begins each name; "" gives at(1)\'s own (default my_)',
    (text) => {
      if (!/^[\w.-]*$/.test(text)) {
        throw new Error(
          `Cannot name the commands: expected a prefix of letters, digits and _.-, received ${
            JSON.stringify(text)
          }`,
        );
      }
      naming.prefix = text;
    },
  );
  flags.on("--help", "Show this text", () => {
    console.log(`Usage: ${usage}\n\n${flags.help()}`);
    Deno.exit();
  });
  return flags;
}

async function bundle(command: string): Promise<string> {
  try {
    return await deno("bundle", "--quiet", `atd/cli/${command}.ts`);
  } catch (cause) {
    if (!/esbuild/.test(String(cause))) throw cause;
    throw new Error(
      "Cannot build the commands: `deno bundle` has to download esbuild from npm once, and could not. Run this again with a network, or unpack the tarball of `deno task dist` from another machine",
      { cause },
    );
  }
}

/**
 * A file that is both a shell script and the bundled command. The shell reads
 * its second line, which has `runtime` run the file. To JavaScript that line is
 * a string and a comment.
 */
async function executable(
  command: string,
  runtime: string,
): Promise<string> {
  if (/[\n\r\u2028\u2029]/.test(runtime)) {
    throw new Error(
      `Cannot use the path ${JSON.stringify(runtime)}: it holds a line end`,
    );
  }
  const quoted = `'${runtime.replaceAll("'", "'\\''")}'`;
  return [
    "#!/bin/sh",
    `':' //; exec ${quoted} run --quiet -A --no-config --no-lock --no-npm --ext=js "$0" "$@"`,
    `// ${STAMP}\n;`,
    await bundle(command),
  ].join("\n");
}

async function productsOf(command: string, prefix: string): Promise<Product[]> {
  const name = prefix + command;
  const help: CommandHelp = JSON.parse(
    await deno("run", "-A", `atd/cli/${command}.ts`, HELP_AS_JSON),
  );
  const shared = (path: string, text: string, comment = "#"): Product => ({
    path: `share/${path}`,
    mode: 0o644,
    build: () => Promise.resolve(`${text}${comment} ${STAMP}\n`),
  });
  return [
    {
      path: `bin/${name}`,
      mode: 0o755,
      build: (runtime) => executable(command, runtime),
    },
    shared(`man/man1/${name}.1`, manualPage(help, prefix), '.\\"'),
    shared(
      `bash-completion/completions/${name}`,
      bashCompletion(name, help.flags),
    ),
    shared(`zsh/site-functions/_${name}`, zshCompletion(name, help.flags)),
    shared(
      `fish/vendor_completions.d/${name}.fish`,
      fishCompletion(name, help.flags),
    ),
  ];
}

/** Every file of the five commands. */
export async function products({ prefix }: Naming): Promise<Product[]> {
  checkDeno();
  const each = COMMANDS.map((command) => productsOf(command, prefix));
  return (await Promise.all(each)).flat();
}
