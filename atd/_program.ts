// How to name a command in a hint, so that the reader can paste it.
import { PACKAGE, VERSION } from "./_version.ts";

const INSTALLED = /^(file:.*)(?:at|atq|atrm|batch)$/;

/** A shell word that stands for `text`. */
export function shellWord(text: string): string {
  return text.replace(
    /[^\w/.,:+@%\u0080-\uffff-]/g,
    (character) => character === "\n" ? '"\n"' : `\\${character}`,
  );
}

/** Where the running code came from. */
export interface Origin {
  /** The URL of this module, or of the bundle that holds it. */
  readonly self: string;
  readonly main: string;
  readonly deno: string;
}

function origin(): Origin {
  // The reader's PATH may have no Deno, or another one.
  const deno = Deno.build.standalone ? "deno" : Deno.execPath();
  return { self: unlinked(import.meta.url), main: Deno.mainModule, deno };
}

/** An installed command may be run by a link, beside which are other programs. */
function unlinked(url: string): string {
  if (!INSTALLED.test(url)) return url;
  const { pathToFileURL } = process.getBuiltinModule("node:url");
  return pathToFileURL(Deno.realPathSync(new URL(url))).href;
}

function pathOf(url: string): string {
  return decodeURIComponent(new URL(url).pathname);
}

/**
 * How to run one of the commands from the same copy of Tickwire as this code.
 * It is never a bare name, which could be the system's own at(1).
 */
export function sibling(
  name: string,
  { self, main, deno }: Origin = origin(),
): string {
  const installed = INSTALLED.exec(self);
  if (installed) return shellWord(pathOf(installed[1] + name));
  const run = (...words: string[]) =>
    [deno, "run", "-A", ...words].map(shellWord).join(" ");
  const root = /^(.*\/)atd\/_program\.ts$/.exec(self)?.[1];
  if (!root || root.endsWith(`/${PACKAGE}/${VERSION}/`) || deno === "deno") {
    return run(`jsr:${PACKAGE}@${VERSION}/atd/cli/${name}`);
  }
  const file = name === "atd" && main === `${root}examples/my_at.ts`
    ? `${root}examples/my_atd.ts`
    : `${root}atd/cli/${name}.ts`;
  // Deno finds the deno.json of a local file only.
  return root.startsWith("file:")
    ? run(pathOf(file))
    : run("--import-map", `${root}deno.json`, file);
}

/** The command that starts a daemon on a folder, or on the default one. */
export function startHint(stateDir?: string): string {
  const flag = stateDir ? ` --state-dir ${shellWord(stateDir)}` : "";
  return `Start one with: ${sibling("atd")}${flag}`;
}
