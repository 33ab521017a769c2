import { checkCount } from "../../signal/_validate.ts";
import { nodeSink, nodeSource, StreamTransport } from "./_streams.ts";
import type { Opener } from "./_types.ts";

/** Returns what adopts an inherited socket or pipe, and then owns it. */
export function descriptorOpener(fd: number): Opener {
  checkCount("attach", "a descriptor", fd, 0);
  // deno-lint-ignore require-await
  return async (signal) => {
    signal.throwIfAborted();
    const { Socket } = process.getBuiltinModule("node:net");
    const socket = new Socket({ fd, allowHalfOpen: true });
    return new StreamTransport(
      nodeSource(socket),
      nodeSink(socket),
      () => socket.destroy(),
    );
  };
}
