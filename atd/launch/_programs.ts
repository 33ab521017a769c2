// The system's programs, without which no job can run.

export const SHELL = "/bin/sh";

/** A program that is needed and is not there. Trying again will not help. */
export class MissingProgram extends Error {
  constructor(name: string) {
    super(`Cannot run jobs: expected the program ${name}, and found none`);
  }
}

export function isProgram(path: string): boolean {
  try {
    const { isFile, mode } = Deno.statSync(path);
    return isFile && (mode! & 0o111) !== 0;
  } catch {
    return false;
  }
}

/** The folders of this process's `PATH`. */
export function searchPath(): string[] {
  return (Deno.env.get("PATH") ?? "").split(":")
    .filter((folder) => folder.startsWith("/"));
}

export function findProgram(
  name: string,
  folders: readonly string[],
): string | undefined {
  return folders.map((folder) => `${folder}/${name}`).find(isProgram);
}

/** A program of the system's, which goes before one that is only in `PATH`. */
export function systemProgram(name: string): string | undefined {
  return findProgram(name, ["/usr/bin", "/bin"]) ??
    findProgram(name, searchPath());
}

/** The paths of the two that store a job's output. Throws if any is missing. */
export function requirePrograms(): [tee: string, tail: string] {
  if (!isProgram(SHELL)) throw new MissingProgram(SHELL);
  const find = (name: string): string => {
    const path = systemProgram(name);
    if (path === undefined) throw new MissingProgram(name);
    return path;
  };
  return [find("tee"), find("tail")];
}
