// The protocol by which systemd passes sockets, as sd_listen_fds(3) has it.

const FIRST_DESCRIPTOR = 3;
const MAX_DESCRIPTORS = 1024;
const NEEDED = ["LISTEN_PID", "LISTEN_FDS"];
const OTHERS = ["LISTEN_FDNAMES", "LISTEN_PIDFDID"];

/** The flag without which a process cannot tell that it was passed sockets. */
export const ACTIVATION_GRANT = `--allow-env=${NEEDED.join(",")}`;

function granted(variable: string): boolean {
  return Deno.permissions.querySync({ name: "env", variable }).state ===
    "granted";
}

export function canSeeActivation(): boolean {
  return NEEDED.every(granted);
}

/** The descriptors that were passed to this process. Only the first call gets them. */
export function claimActivatedDescriptors(): number[] {
  const [pid, count] = NEEDED.map((variable) => Deno.env.get(variable));
  for (const variable of [...NEEDED, ...OTHERS.filter(granted)]) {
    Deno.env.delete(variable);
  }
  // With another id, they were meant for a process that started this one.
  if (pid !== String(Deno.pid) || count === undefined) return [];
  if (!/^\d+$/.test(count) || Number(count) > MAX_DESCRIPTORS) {
    throw new RangeError(
      `Cannot take the passed sockets: LISTEN_FDS must be a whole number up to ${MAX_DESCRIPTORS}, received ${
        JSON.stringify(count)
      }`,
    );
  }
  return Array.from({ length: Number(count) }, (_, i) => FIRST_DESCRIPTOR + i);
}
