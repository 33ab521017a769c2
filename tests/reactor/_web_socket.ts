// A WebSocket client made of bytes, which can also stall, stay mute and lie.
import {
  type AcceptOptions,
  type Connection,
  type Handler,
  type NetAddress,
  type Reactor,
  webSocketListener,
  type WebSocketListenerOptions,
} from "../../reactor/mod.ts";
import { text } from "../_support.ts";
import { concat, Peer } from "./_support.ts";

export const [CONTINUATION, TEXT, BINARY, CLOSE, PING, PONG] = [
  0,
  1,
  2,
  8,
  9,
  10,
];

/** A client's frame. Its mask is zero, which leaves the payload as it is. */
export function frame(opcode: number, data: string | Uint8Array, last = true) {
  const payload = concat(data);
  const { length } = payload;
  const extra = length < 126 ? 0 : length < 65536 ? 2 : 8;
  const head = new Uint8Array(6 + extra);
  const view = new DataView(head.buffer);
  head[0] = (last ? 0x80 : 0) | opcode;
  head[1] = 0x80 | (extra === 0 ? length : extra === 2 ? 126 : 127);
  if (extra === 2) view.setUint16(2, length);
  if (extra === 8) view.setBigUint64(2, BigInt(length));
  return concat(head, payload);
}

export class RawClient extends Peer<Deno.Conn> {
  /** Asks for the upgrade. A header that is `undefined` is left out. */
  ask(headers: Record<string, string | undefined> = {}) {
    const lines = Object.entries({
      "Host": "127.0.0.1",
      "Upgrade": "websocket",
      "Connection": "keep-alive, Upgrade",
      "Sec-WebSocket-Key": btoa("sixteen bytes..."),
      "Sec-WebSocket-Version": "13",
      ...headers,
    }).filter(([, value]) => value !== undefined);
    const head = lines.map(([name, value]) => `${name}: ${value}\r\n`);
    return this.send("GET / HTTP/1.1\r\n", ...head, "\r\n");
  }

  async response() {
    let head = "";
    while (!head.endsWith("\r\n\r\n")) {
      const byte = text(await this.read(1));
      if (!byte) throw new Error(`The response ended after ${head}`);
      head += byte;
    }
    const [first, ...lines] = head.trim().split("\r\n");
    const headers = new Headers(lines.map((line) => line.split(": ", 2)));
    const body = text(await this.read(Number(headers.get("content-length"))));
    return { status: Number(first.split(" ")[1]), headers, body };
  }

  say(data: string | Uint8Array) {
    return this.send(frame(typeof data === "string" ? TEXT : BINARY, data));
  }

  /** The next frame: text, bytes, a close's code, or the opcode of any other. */
  async next(): Promise<string | Uint8Array | number> {
    const [first, short] = await this.read(2);
    if (first === undefined) throw new Error("The socket ended with no close");
    const long = await this.read(short === 126 ? 2 : short === 127 ? 8 : 0);
    const payload = await this.read(
      long.length ? long.reduce((sum, byte) => sum * 256 + byte, 0) : short,
    );
    switch (first & 0xf) {
      case TEXT:
        return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true })
          .decode(payload);
      case BINARY:
        return payload;
      case CLOSE:
        return payload[0] * 256 + payload[1];
      default:
        return first & 0xf;
    }
  }

  /** All messages up to the close, which it answers, and then its code. */
  async toClose() {
    const all = [];
    do all.push(await this.next()); while (typeof all.at(-1) !== "number");
    await this.leave().catch(() => {});
    return all;
  }

  leave() {
    return this.send(frame(CLOSE, new Uint8Array([0x03, 0xe8])));
  }
}

/** Starts a server for WebSockets. Its clients are closed at the end of the block. */
export function serveWebSockets<C extends Connection>(
  reactor: Reactor,
  handler?: Handler<C>,
  options: Partial<WebSocketListenerOptions> = {},
  accept: AcceptOptions = {},
) {
  const listener = webSocketListener({ port: 0, ...options });
  const server = reactor.startServer({ ...accept, listener }, handler);
  const address = server.addr as NetAddress;
  const clients = new DisposableStack();
  const connect = async () =>
    clients.use(new RawClient(await Deno.connect(address)));
  async function ask(headers?: Record<string, string | undefined>) {
    const client = await connect();
    await client.ask(headers);
    return client;
  }
  return {
    server,
    address,
    connect,
    ask,
    /** An upgraded client, and the server's connection to it. */
    async dial() {
      const [conn, client] = await Promise.all([server.accept(), ask()]);
      await client.response();
      return { client, conn };
    },
    [Symbol.dispose]: () => clients.dispose(),
  };
}
