// A failure here means that Deno has changed: see internal/web_socket_quirks.ts,
// and "What Deno does not limit" in docs/browsers.md.
import { assert, assertEquals } from "@std/assert";
import {
  closeWebSocket,
  destroyWebSocket,
} from "../../internal/web_socket_quirks.ts";
import { script, start } from "../_process.ts";
import { projectPath, realTest, tempDir } from "../_support.ts";
import { MIB } from "../reactor/_support.ts";
import {
  BINARY,
  CONTINUATION,
  frame,
  RawClient,
} from "../reactor/_web_socket.ts";

const event = (socket: WebSocket, type: string) =>
  new Promise<MessageEvent>((resolve) =>
    socket.addEventListener(type, (event) => resolve(event as MessageEvent))
  );

async function dial(port: number) {
  const conn = await Deno.connect({ hostname: "127.0.0.1", port });
  const client = new RawClient(conn);
  await client.ask();
  await client.response();
  return client;
}

/** An open socket of Deno's own, and its client. */
async function pair() {
  const opened = Promise.withResolvers<WebSocket>();
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    (request) => {
      const { socket, response } = Deno.upgradeWebSocket(request);
      socket.binaryType = "arraybuffer";
      socket.onopen = () => opened.resolve(socket);
      return response;
    },
  );
  const client = await dial(server.addr.port);
  const socket = await opened.promise;
  const closed = event(socket, "close");
  return {
    client,
    socket,
    closed,
    async [Symbol.asyncDispose]() {
      client[Symbol.dispose]();
      destroyWebSocket(socket);
      await server.shutdown();
    },
  };
}

realTest("Deno's close hangs up at the peer's next message", async () => {
  await using ws = await pair();
  ws.socket.close(1000);
  assertEquals(await ws.client.next(), 1000);
  await ws.client.say("late");
  assertEquals(await ws.client.rest(), "");
});

realTest("closeWebSocket reads on until the peer's close", async () => {
  await using ws = await pair();
  closeWebSocket(ws.socket, 1000);
  assertEquals(await ws.client.next(), 1000);
  for (const word of ["late", "later"]) {
    const heard = Promise.race([event(ws.socket, "message"), ws.closed]);
    await ws.client.say(word);
    assertEquals((await heard).data, word);
  }
  await ws.client.leave();
  await ws.closed;
});

realTest("destroyWebSocket frees the socket and its ping timer", async () => {
  using dir = tempDir();
  const quirks = JSON.stringify(projectPath("internal/web_socket_quirks.ts"));
  Deno.writeTextFileSync(
    `${dir.path}/main.ts`,
    `import { destroyWebSocket } from ${quirks};
    const server = Deno.serve({ hostname: "127.0.0.1", port: 0 }, (request) => {
      const { socket, response } = Deno.upgradeWebSocket(request, {
        idleTimeout: 3600,
      });
      socket.onmessage = () => setTimeout(() => destroyWebSocket(socket));
      socket.onerror = () => {
        destroyWebSocket(socket);
        console.log("failed");
      };
      return response;
    });
    server.unref();
    console.log("port", server.addr.port);
    await Deno.stdin.read(new Uint8Array(1));
    addEventListener("unload", () => console.log("nothing is left"));`,
  );
  await using child = start(script(`${dir.path}/main.ts`));
  const port = Number((await child.expect(/port (\d+)/))[1]);
  (await dial(port)).transport.close();
  await child.expect(/failed/);
  using client = await dial(port);
  await client.say("now");
  await child.endInput();
  await child.expect(/nothing is left/);
  assertEquals(await client.rest(), "");
});

realTest("Deno puts no limit on a message in fragments", async () => {
  await using ws = await pair();
  const heard = Promise.race([event(ws.socket, "message"), ws.closed]);
  const fragment = frame(CONTINUATION, new Uint8Array(MIB), false);
  await ws.client.send(frame(BINARY, "", false));
  for (let i = 0; i < 65; i++) await ws.client.send(fragment);
  await ws.client.send(frame(CONTINUATION, ""));
  assert((await heard).data?.byteLength > 64 * MIB);
});
