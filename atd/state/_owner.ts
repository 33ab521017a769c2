import { ifExists } from "../_files.ts";

const USUAL_OVERFLOW_UID = 65534;
const EVERY_UID = 2 ** 32 - 1;

function readIfExists(path: string): string | undefined {
  return ifExists(() => Deno.readTextFileSync(path));
}

/**
 * Whether other users can show as `uid`. In a user namespace, Linux reports the
 * overflow uid for every user that the namespace does not map.
 */
export function isSharedUid(
  uid: number,
  read: (path: string) => string | undefined = readIfExists,
): boolean {
  const overflow = read("/proc/sys/kernel/overflowuid") ?? USUAL_OVERFLOW_UID;
  if (uid !== Number(overflow)) return false;
  const ranges = read("/proc/self/uid_map");
  if (ranges === undefined) return false;
  const counts = ranges.match(/\d+$/gm) ?? [];
  return counts.reduce((sum, count) => sum + Number(count), 0) < EVERY_UID;
}
