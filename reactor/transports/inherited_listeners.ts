import { claimActivatedDescriptors } from "../../internal/socket_activation.ts";
import { checkCount } from "../../internal/validate.ts";
import type { Listener } from "../transport.ts";
import { DescriptorListener } from "./_descriptor_listener.ts";

/**
 * Takes over listening sockets, TCP or Unix, that this process has inherited:
 * the given descriptors, or those of systemd's socket activation, in order. The
 * latter needs `--allow-env=LISTEN_PID,LISTEN_FDS`, and removes those
 * variables, so only the first call gets any.
 *
 * Closing a listener leaves the socket, and the clients that wait in its
 * backlog, to whoever else holds it. A Unix socket's `addr` has an empty path.
 *
 * @example Usage
 * ```ts
 * import { inheritedListeners, Reactor } from "@tickwire/tickwire/reactor";
 * import { assertEquals } from "@std/assert";
 *
 * const { state } = await Deno.permissions.query({ name: "env" });
 * const listeners = state === "granted" ? inheritedListeners() : [];
 *
 * await using reactor = new Reactor();
 * for (const listener of listeners) {
 *   reactor.startServer({ listener }, {
 *     receiveData(data) {
 *       this.sendData(data);
 *     },
 *   });
 * }
 * // Nothing has passed a socket to this example.
 * assertEquals(listeners, []);
 * ```
 */
export function inheritedListeners(
  descriptors: readonly number[] = claimActivatedDescriptors(),
): Listener[] {
  using opened = new DisposableStack();
  const listeners = descriptors.map((fd) =>
    opened.adopt(
      new DescriptorListener(checkCount("listen", "a descriptor", fd, 0)),
      (listener) => listener.close(),
    )
  );
  opened.move();
  return listeners;
}
