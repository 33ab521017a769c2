import { discard } from "../_files.ts";
import type { StatePaths } from "./_paths.ts";

/** The size of `sun_path` on macOS, less its NUL. Linux has four bytes more. */
const LONGEST_PATH = 103;

/**
 * A path of `socket` that fits in a socket's address, until it is
 * disposed of. A deep folder is reached through a link in a private one.
 */
export function socketAddress(
  { dir, socket }: StatePaths,
): { readonly path: string } & Disposable {
  if (new TextEncoder().encode(socket).length <= LONGEST_PATH) {
    return { path: socket, [Symbol.dispose]() {} };
  }
  using stack = new DisposableStack();
  // TMPDIR may be deep too.
  const near = Deno.makeTempDirSync({ dir: "/tmp", prefix: "tickwire-" });
  stack.defer(() => discard(near));
  Deno.symlinkSync(dir, `${near}/state`);
  stack.defer(() => discard(`${near}/state`));
  const path = `${near}/state${socket.slice(dir.length)}`;
  return Object.assign(stack.move(), { path });
}
