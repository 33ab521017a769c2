/** The result of `act`, or `undefined` if the file that it needs is not there. */
export function ifExists<T>(act: () => T): T | undefined {
  try {
    return act();
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}

/** Whether anything has this name, a broken link included. */
export function exists(path: string): boolean {
  return ifExists(() => Deno.lstatSync(path)) !== undefined;
}

/** The size of a file, which is 0 if it is not there. */
export function sizeOf(path: string): number {
  return ifExists(() => Deno.statSync(path).size) ?? 0;
}

/** Removes a file that may be gone already. */
export function discard(path: string): void {
  ifExists(() => Deno.removeSync(path));
}

/** Writes a file for its owner alone, so that no reader sees a part of it. */
export function writePrivate(path: string, data: Uint8Array | string): void {
  const draft = `${path}.new`;
  const bytes = typeof data === "string"
    ? new TextEncoder().encode(data)
    : data;
  Deno.writeFileSync(draft, bytes, { mode: 0o600 });
  Deno.renameSync(draft, path);
}

/** Makes the entries of the folder that holds `path` outlast a power cut. */
export function syncParent(path: string): void {
  using folder = Deno.openSync(path.replace(/[^/]+\/*$/, "") || ".");
  folder.syncSync();
}
