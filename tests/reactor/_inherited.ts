import { ListeningSocket } from "../../internal/listening_socket.ts";
import { inheritedListeners } from "../../reactor/mod.ts";

/** A listener on a descriptor, as if this process had inherited it. */
export function inherited() {
  const { fd } = ListeningSocket.share({ hostname: "127.0.0.1", port: 0 });
  const [listener] = inheritedListeners([fd]);
  return {
    listener,
    addr: listener.addr as { hostname: string; port: number },
  };
}
