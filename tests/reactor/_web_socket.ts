// A WebSocket client made of bytes, which can also stall, stay mute and lie.
import { assertEquals } from "@std/assert";
import type {
  AcceptOptions,
  Connection,
  Handler,
  NetAddress,
  Reactor,
  Transport,
  WebSocketOptions,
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

/** A client's frame. */
export function frame(opcode: number, data: string | Uint8Array, last = true) {
  const mask = [0x37, 0xfa, 0x21, 0x3d];
  const payload = concat(data);
  for (let i = 0; i < payload.length; i++) payload[i] ^= mask[i % 4];
  const { length } = payload;
  const extra = length < 126 ? 0 : length < 65536 ? 2 : 8;
  const head = new Uint8Array(6 + extra);
  const view = new DataView(head.buffer);
  head[0] = (last ? 0x80 : 0) | opcode;
  head[1] = 0x80 | (extra === 0 ? length : extra === 2 ? 126 : 127);
  if (extra === 2) view.setUint16(2, length);
  if (extra === 8) view.setBigUint64(2, BigInt(length));
  head.set(mask, 2 + extra);
  return concat(head, payload);
}

/** A request for the upgrade. A header that is `undefined` is left out. */
export function request(headers: Record<string, string | undefined> = {}) {
  const lines = Object.entries({
    "Host": "127.0.0.1",
    "Upgrade": "websocket",
    "Connection": "keep-alive, Upgrade",
    "Sec-WebSocket-Key": btoa("the sample nonce"),
    "Sec-WebSocket-Version": "13",
    ...headers,
  }).filter(([, value]) => value !== undefined);
  const head = lines.map(([name, value]) => `${name}: ${value}\r\n`);
  return `GET / HTTP/1.1\r\n${head.join("")}\r\n`;
}

export class RawClient extends Peer {
  ask(headers?: Record<string, string | undefined>) {
    return this.send(request(headers));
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

  async #frame() {
    const [first, short] = await this.read(2);
    if (first === undefined) throw new Error("The socket ended with no close");
    const long = await this.read(short === 126 ? 2 : short === 127 ? 8 : 0);
    const payload = await this.read(
      long.length ? long.reduce((sum, byte) => sum * 256 + byte, 0) : short,
    );
    return { first, payload };
  }

  /** The next message: text, bytes, a close's code, or the opcode of any other. */
  async next(): Promise<string | Uint8Array | number> {
    let { first, payload } = await this.#frame();
    while (first < 0x80) {
      const more = await this.#frame();
      assertEquals(more.first & 0xf, CONTINUATION);
      first |= more.first;
      payload = concat(payload, more.payload);
    }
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

/** Upgrades `inner`, and returns the bytes of its binary messages. */
export async function overWebSocket(inner: Transport): Promise<Transport> {
  const client = new RawClient(inner);
  await client.ask();
  await client.response();
  let unread: Uint8Array | null = new Uint8Array();
  return {
    async read(buffer) {
      if (unread?.length === 0) {
        const message = await client.next();
        unread = message instanceof Uint8Array ? message : null;
      }
      if (unread === null) return null;
      const part = unread.subarray(0, buffer.length);
      buffer.set(part);
      unread = unread.subarray(part.length);
      return part.length;
    },
    write: (data) => client.say(data).then(() => data.length),
    closeWrite: () => client.leave(),
    close: () => inner.close(),
  };
}

/** Starts a server for WebSockets. Its clients are closed at the end of the block. */
export function serveWebSockets<C extends Connection>(
  reactor: Reactor,
  handler?: Handler<C>,
  webSocket: WebSocketOptions = {},
  accept: AcceptOptions & { hostname?: string } = {},
) {
  const server = reactor.startServer(
    { ...accept, port: 0, webSocket },
    handler,
  );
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
