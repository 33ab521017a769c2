// Which user is at the other end of a loopback connection. Only Linux can tell.
import { nextTurn } from "../../internal/next_turn.ts";
import { ifExists } from "../_files.ts";

export interface Endpoint {
  readonly hostname: string;
  readonly port: number;
}

export function isLoopback(hostname: string): boolean {
  return /^(localhost|::1|(::ffff:)?127(\.\d{1,3}){3})$/i.test(hostname);
}

/** The ways in which /proc/net/tcp and tcp6 may spell a loopback endpoint. */
function spellings({ hostname, port }: Endpoint): string[] {
  const hex = (value: number, width: number) =>
    value.toString(16).toUpperCase().padStart(width, "0");
  // Each four bytes are printed as a number in the machine's own byte order.
  const spell = (...bytes: number[]) =>
    Array.from(new Uint32Array(Uint8Array.from(bytes).buffer), (n) => hex(n, 8))
      .join("") + `:${hex(port, 4)}`;
  const zeros = (count: number) => Array<number>(count).fill(0);
  if (hostname === "::1") return [spell(...zeros(15), 1)];
  const v4 = hostname.replace(/^::ffff:/i, "").split(".").map(Number);
  return [spell(...v4), spell(...zeros(10), 0xff, 0xff, ...v4)];
}

/** The uid that owns the socket at `peer` which is connected to `local`. */
export function ownerIn(
  table: string,
  { peer, local }: { peer: Endpoint; local: Endpoint },
): number | undefined {
  if (!isLoopback(peer.hostname) || !isLoopback(local.hostname)) {
    return undefined;
  }
  const locals = spellings(local);
  for (const [i, from] of spellings(peer).entries()) {
    const start = table.indexOf(`: ${from} ${locals[i]} `);
    if (start < 0) continue;
    const row = table.slice(start, table.indexOf("\n", start)).split(/ +/);
    // A socket that its process has closed shows uid 0, and no inode.
    if (Number(row[9]) > 0) return Number(row[7]);
  }
  return undefined;
}

/** Reads the kernel's table of TCP sockets once for all who ask in one turn. */
export function socketTable(): () => Promise<string> {
  let next: Promise<string> | undefined;
  return () =>
    next ??= nextTurn().then(() => {
      next = undefined;
      return ["/proc/net/tcp", "/proc/net/tcp6"]
        .map((path) => ifExists(() => Deno.readTextFileSync(path)) ?? "")
        .join("");
    });
}
