import type { Listener } from "../../transport.ts";
import { WebSocketServer } from "./_http_server.ts";
import type { WebSocketListenerOptions } from "./options.ts";

/**
 * Listens for WebSockets, so that a web page can reach a server or an app.
 * What a client sends is one stream of bytes, however it is cut into messages.
 * Pages are refused unless their origin is listed.
 *
 * It needs only `--allow-net`. After `close`, new clients get a 503, and the
 * port is free once the last connection has ended.
 *
 * @example Usage
 * ```ts
 * import { Reactor, webSocketListener } from "@tickwire/tickwire/reactor";
 * import { assertEquals } from "@std/assert";
 *
 * await using reactor = new Reactor();
 * const listener = webSocketListener({
 *   port: 0,
 *   origins: ["https://example.com"],
 * });
 * reactor.startServer({ listener }, {
 *   receiveLine(line) {
 *     this.sendData(`${line.toUpperCase()}\n`);
 *   },
 * });
 *
 * const socket = new WebSocket(`ws://127.0.0.1:${listener.addr.port}`);
 * const replies: string[] = [];
 * socket.onopen = () => socket.send("one\ntwo\n");
 * socket.onmessage = ({ data }) => replies.push(data) === 2 && socket.close();
 * await new Promise((resolve) => socket.onclose = resolve);
 * assertEquals(replies, ["ONE\n", "TWO\n"]);
 * ```
 *
 * @param options Where to listen, and whom to let in.
 * @returns A listener for `startServer({ listener })` or `app.listen({ listener })`.
 */
export function webSocketListener(
  options: WebSocketListenerOptions,
): Listener & { readonly addr: Deno.NetAddr } {
  return new WebSocketServer(options);
}
