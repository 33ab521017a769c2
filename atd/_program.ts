// How to name a command in a hint, so that the reader can paste it.

/** A shell word that stands for `text`. */
export function shellWord(text: string): string {
  return text.replace(
    /[^\w/.,:+@%\u0080-\uffff-]/g,
    (character) => character === "\n" ? '"\n"' : `\\${character}`,
  );
}

/**
 * How to run another of the commands, judging by how this one was run: it may
 * be installed, with or without a prefix, or be a source file.
 */
export function sibling(name: string, main: string = Deno.mainModule): string {
  const match = /^(.*\/)((?:[\w.-]*[_-])?)(?:at|atq|atrm|batch)(\.[jt]s)?$/
    .exec(main);
  if (!match) return name;
  const [, folder, prefix, extension] = match;
  if (!extension) return prefix + name;
  const path = folder.startsWith("file:")
    ? decodeURIComponent(new URL(folder).pathname)
    : folder;
  return `deno run -A ${shellWord(path + prefix + name + extension)}`;
}

/** The command that starts a daemon on a folder, or on the default one. */
export function startHint(stateDir?: string): string {
  const flag = stateDir ? ` --state-dir ${shellWord(stateDir)}` : "";
  return `Start one with: ${sibling("atd")}${flag}`;
}
