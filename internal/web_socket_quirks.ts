// What the WebSocket listener needs and Deno does not promise. Each has a test
// in tests/internal/web_socket_quirks_test.ts, which fails when Deno changes.

/** The key of a field that Deno keeps on a `WebSocket`. */
function field(socket: WebSocket, name: string): symbol {
  return Object.getOwnPropertySymbols(socket)
    .find(({ description }) => description === `[[${name}]]`) ?? Symbol();
}

/**
 * Sends a server's close frame, and reads on until the peer's. Left to itself,
 * Deno closes the socket at the next message or pong, which resets it, and the
 * peer loses what it has not yet received.
 */
export function closeWebSocket(
  socket: WebSocket,
  code: number,
  reason?: string,
): void {
  socket.close(code, reason);
  Reflect.set(socket, field(socket, "readyState"), WebSocket.OPEN);
}

/**
 * Lets go of a server's `WebSocket`, which `close` keeps for as long as the
 * peer does not answer, and of its ping timer, which outlives a failure and
 * keeps the process alive. After this, `send` and `bufferedAmount` abort the
 * process.
 */
export function destroyWebSocket(socket: WebSocket): void {
  const core = Reflect.get(Deno, Reflect.get(Deno, "internal"))?.core;
  const rid = Reflect.get(socket, field(socket, "rid"));
  const timer = Reflect.get(socket, field(socket, "idleTimeoutTimeout"));
  if (rid !== undefined) core?.tryClose?.(rid);
  if (timer) core?.cancelTimer?.(timer);
}
