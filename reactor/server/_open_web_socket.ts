import type { FrameInput } from "../framers/framer.ts";
import type { StreamSocket } from "../socket/_stream_socket.ts";
import type { BuiltinTransport, Upgrade } from "../transports/_types.ts";
import { unread } from "../transports/web_socket/_inner.ts";

const everything = {
  framer: (input: FrameInput) => input.take(input.length),
};

/**
 * Shakes hands, for TLS first if there is any, and then calls `proceed` or
 * closes the socket. No read may be pending.
 */
export function openWebSocket(
  socket: StreamSocket,
  tls: Upgrade | undefined,
  webSocket: Upgrade,
  proceed: () => void,
): void {
  const opening = shakeHands(socket, tls, webSocket);
  // Not `upgrade`, after which a close would cut the stream ahead of the close frame.
  socket.open(() => opening, "protocol");
  // The socket hears first.
  opening.then(() => socket.status.state === "open" && proceed(), () => {});
}

async function shakeHands(
  socket: StreamSocket,
  tls: Upgrade | undefined,
  webSocket: Upgrade,
): Promise<BuiltinTransport> {
  const { signal, timeouts } = socket;
  // Some bytes may have come with the PROXY header.
  let inner = unread(socket.transport!, socket.nextFrame(everything)!);
  if (tls) {
    timeouts.limit("finish the TLS handshake", tls.timeout, "tls");
    inner = await tls.handshake(inner, signal).catch((error) => {
      socket.close("tls", error);
      throw error;
    });
  }
  timeouts.limit(
    "finish the WebSocket handshake",
    webSocket.timeout,
    "protocol",
  );
  return await webSocket.handshake(inner, signal);
}
