// The system's zone files, as far as this process may read them. It never prompts.
import { SECOND } from "@std/datetime/constants";
import { badFile, tzifZone } from "./_tzif.ts";
import type { Zone } from "./_zone.ts";

/** The largest file of the tz database has 4 KiB. */
const MAX_SIZE = 256 * 1024;
const MISSING = ["ENOENT", "ENOTDIR", "ENAMETOOLONG"];
const MAX_KEPT = 1024;

/** What stands in for a file or a variable that this process may not read. */
export const DENIED = Symbol("denied");

function granted(permission: Deno.PermissionDescriptor): boolean {
  return Deno.permissions.querySync(permission).state === "granted";
}

/** The value of an environment variable. */
export function variable(name: string): string | undefined | typeof DENIED {
  return granted({ name: "env", variable: name }) ? Deno.env.get(name) : DENIED;
}

/**
 * Keeps the results of `load` for a second: a long listing then reads a file
 * only a few times, and a daemon still notices whatever way it is changed.
 */
export function keptBriefly<K, V>(load: (key: K) => V): (key: K) => V {
  const kept = new Map<K, V>();
  let expiry = 0;
  return (key) => {
    const now = performance.now();
    if (now >= expiry || kept.size >= MAX_KEPT) {
      kept.clear();
      expiry = now + SECOND;
    }
    if (!kept.has(key)) kept.set(key, load(key));
    return kept.get(key)!;
  };
}

/** What `read` finds at `path`, or nothing if there is no such file. */
function access<T>(
  path: string,
  read: (path: string) => T,
): T | undefined | typeof DENIED {
  if (!granted({ name: "read", path })) return DENIED;
  try {
    return read(path);
  } catch (error) {
    const { name, code = name } = error as Error & { code?: string };
    if (MISSING.includes(code)) return undefined;
    if (name === "NotCapable" || name === "PermissionDenied") return DENIED;
    throw badFile(path, "a file that can be read", code);
  }
}

/** The zone in the file at `path`. Throws if that holds anything else. */
export function zoneInFile(path: string): Zone | undefined | typeof DENIED {
  const info = access(path, Deno.statSync);
  if (typeof info !== "object") return info;
  // Opening a FIFO would wait, and so can reading a file of /proc, whose size is 0.
  if (!info.isFile) {
    const kind = info.isDirectory ? "a folder" : "a FIFO, socket or device";
    throw badFile(path, "a regular file", kind);
  }
  if (info.size === 0 || info.size > MAX_SIZE) {
    throw badFile(path, `1 to ${MAX_SIZE} bytes`, `${info.size}`);
  }
  const bytes = access(path, Deno.readFileSync);
  return typeof bytes === "object" ? tzifZone(bytes, path) : bytes;
}

/** Where the system keeps its zones. */
export function zoneFolder(): string {
  const folder = variable("TZDIR");
  return folder && folder !== DENIED ? folder : "/usr/share/zoneinfo";
}

const entriesOf = keptBriefly((folder: string): string[] => {
  const entries = access(folder, (path) => [...Deno.readDirSync(path)]);
  return Array.isArray(entries) ? entries.map(({ name }) => name) : [];
});

/**
 * The zone that the zone folder has as `name`, in any letter case. The name may
 * come from the network, so the path is made only of what the folder lists.
 */
export function zoneInFolder(name: string): Zone | undefined {
  const folder = zoneFolder();
  let path = folder;
  for (const part of name.split("/")) {
    const entries = entriesOf(path), lower = part.toLowerCase();
    const entry = entries.includes(part)
      ? part
      : entries.find((entry) => entry.toLowerCase() === lower);
    // Debian has a link of this name to the machine's own setting.
    if (entry === undefined || entry === "localtime") return undefined;
    path += `/${entry}`;
  }
  const isInside = access(path, () =>
    !Deno.statSync(path).isDirectory &&
    Deno.realPathSync(path).startsWith(`${Deno.realPathSync(folder)}/`));
  const zone = isInside === true ? zoneInFile(path) : undefined;
  return zone === DENIED ? undefined : zone;
}
