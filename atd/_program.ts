// How to run a command again, or name it in a hint that the reader can paste.
import { PACKAGE, VERSION } from "./_version.ts";

const INSTALLED = /^(file:.*)(?:at|atd|atq|atrm|batch)$/;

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

/** The root of the source, unless that is bundled or comes from JSR. */
function sourceRoot({ self }: Origin): string | undefined {
  const root = /^(.*\/)atd\/_program\.ts$/.exec(self)?.[1];
  return root?.endsWith(`/${PACKAGE}/${VERSION}/`) ? undefined : root;
}

function runWords(module: string, from: Origin): string[] {
  const run = [from.deno, "run", "-A"];
  if (module.startsWith("file:")) return [...run, pathOf(module)];
  // Deno finds the deno.json of a local file only.
  const root = sourceRoot(from);
  return root && module.startsWith(root)
    ? [...run, "--import-map", `${root}deno.json`, module]
    : [...run, module];
}

function siblingWords(name: string, from: Origin): string[] {
  const installed = INSTALLED.exec(from.self);
  if (installed) return [pathOf(installed[1] + name)];
  const root = sourceRoot(from);
  if (!root || from.deno === "deno") {
    return runWords(`jsr:${PACKAGE}@${VERSION}/atd/cli/${name}`, from);
  }
  return runWords(
    name === "atd" && from.main === `${root}examples/my_at.ts`
      ? `${root}examples/my_atd.ts`
      : `${root}atd/cli/${name}.ts`,
    from,
  );
}

/**
 * How to run one of the commands from the same copy of Tickwire as this code.
 * It is never a bare name, which could be the system's own at(1).
 */
export function sibling(name: string, from: Origin = origin()): string {
  return siblingWords(name, from).map(shellWord).join(" ");
}

/** The words that run this daemon's program again, from any folder. */
export function daemonWords(
  from: Origin = { ...origin(), deno: lastingDeno() },
): string[] {
  if (Deno.build.standalone) return [Deno.execPath()];
  const { self, main } = from;
  if (self === unlinked(main) && !/\.m?js$/.test(self)) return [pathOf(main)];
  // This gives JSR's a version, so that no restart is an upgrade.
  if (/\/atd\/cli\/atd(\.ts)?$/.test(main)) return siblingWords("atd", from);
  return runWords(main, from);
}

/** This Deno. A package manager's link outlives an upgrade, and the file behind it does not. */
export function lastingDeno(): string {
  const running = Deno.execPath();
  const leadsHere = (path: string): boolean => {
    try {
      return Deno.realPathSync(path) === running;
    } catch {
      return false;
    }
  };
  return (Deno.env.get("PATH") ?? "").split(":")
    .filter((folder) => /^\/(?!.*node_compat_bin)/.test(folder))
    .map((folder) => `${folder}/deno`).find(leadsHere) ?? running;
}

/** The command that starts a daemon on a folder, or on the default one. */
export function startHint(stateDir?: string): string {
  const flag = stateDir ? ` --state-dir ${shellWord(stateDir)}` : "";
  return `Start one with: ${sibling("atd")}${flag}`;
}
