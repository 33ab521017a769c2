// Who gets through webSocketListener, and what the others are told.
import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import {
  webSocketListener,
  type WebSocketListenerOptions,
} from "../../reactor/mod.ts";
import { certificates } from "../_certificates.ts";
import { loopbacks, realTest } from "../_support.ts";
import { echo, socketTest } from "./_support.ts";
import { RawClient, serveWebSockets } from "./_web_socket.ts";

socketTest("only listed origins and programs are let in", async (r) => {
  using ws = serveWebSockets(r.reactor, echo, {
    origins: [
      "HTTPS://Example.com:443/",
      "http://[::1]:8000",
      "http://bücher.test",
      "chrome-extension://abc",
    ],
  });
  const own = `127.0.0.1:${ws.address.port}`;
  const rebound = `rebound.test:${ws.address.port}`;
  for (
    const [Origin, expected, Host = own] of [
      [undefined, 101],
      ["https://example.com", 101],
      ["http://[::1]:8000", 101],
      ["http://xn--bcher-kva.test", 101],
      ["chrome-extension://abc", 101],
      ["chrome-extension://abd", 403],
      ["http://example.com", 403],
      ["https://example.com:8443", 403],
      ["https://example.com.other.test", 403],
      ["https://www.example.com", 403],
      ["null", 403],
      ["", 403],
      ["*", 403],
      [`http://${own}`, 403],
      [`http://${rebound}`, 403, rebound],
    ] as const
  ) {
    const { status, body } = await (await ws.ask({ Origin, Host })).response();
    assertEquals(status, expected, Origin);
    if (status === 101) continue;
    assertEquals(
      body,
      `Cannot open a WebSocket: expected an origin that is listed in the server's origins, received "${Origin}"\n`,
    );
  }
  assertEquals(ws.server.connections.size, 5);
});

socketTest("no page is let in by default, and every one by *", async (r) => {
  for (const [origins, expected] of [[undefined, 403], [["*"], 101]] as const) {
    using ws = serveWebSockets(r.reactor, echo, { origins });
    assertEquals(ws.address.hostname, "127.0.0.1");
    for (const Origin of ["http://localhost:8000", "null"]) {
      const { status } = await (await ws.ask({ Origin })).response();
      assertEquals(status, expected);
    }
  }
});

Deno.test("a WebSocket listener names a bad option before it binds", () => {
  const refuses = (options: object, message: string) =>
    assertThrows(
      () =>
        webSocketListener({ port: 0, ...options } as WebSocketListenerOptions),
      Error,
      `Cannot listen for WebSockets: ${message}`,
    );
  for (
    const entry of [
      "",
      "example.com",
      "localhost:8000",
      "https://example.com/app",
      "https://example.com?a",
      "https://me@example.com",
      "https://*.example.com",
      "ws://localhost:8000",
    ]
  ) refuses({ origins: [entry] }, "an origin must be the scheme, host and");
  for (const entry of ["null", "file://", "file:///index.html"]) {
    refuses({ origins: [entry] }, "an origin must be that of a page served");
  }
  refuses({ origins: "https://example.com" }, "origins must be an array");
  refuses({ origins: [/example/] }, "origins must be an array of strings");
  refuses({ protocols: ["a, b"] }, "a subprotocol must be one word");
  refuses({ port: undefined }, "port must be");
  refuses({ hostname: "unix:/a" }, "expected a host");
  refuses({ backlog: 0 }, "backlog must be");
  refuses({ maxUnread: NaN }, "maxUnread must be");
  refuses({ pingInterval: -1 }, "pingInterval must be");
  refuses({ tls: { verifyPeer: true } }, "tls takes only a certificate");
});

socketTest("the server's preferred subprotocol is agreed on", async (r) => {
  using ws = serveWebSockets(r.reactor, echo, { protocols: ["v2", "v1"] });
  const ask = async (list?: string) =>
    (await ws.ask({ "Sec-WebSocket-Protocol": list })).response();
  for (
    const [list, agreed] of [
      ["v1, v2", "v2"],
      ["v0,v1", "v1"],
      [undefined, null],
    ] as const
  ) {
    const { status, headers } = await ask(list);
    assertEquals([status, headers.get("sec-websocket-protocol")], [
      101,
      agreed,
    ]);
  }
  const { status, body } = await ask("v3");
  assertEquals(status, 400);
  assertMatch(body, /among \["v2","v1"\], received \["v3"\]/);
});

socketTest("what is no WebSocket handshake gets a 426", async (r) => {
  using ws = serveWebSockets(r.reactor, echo);
  for (const init of [{}, { method: "POST", body: "HELLO\n" }]) {
    const response = await fetch(`http://127.0.0.1:${ws.address.port}/`, init);
    assertEquals(response.status, 426);
    assertMatch(await response.text(), /expected a WebSocket handshake/);
  }
  for (
    const headers of [
      { "Upgrade": "other" },
      { "Connection": "keep-alive" },
      { "Sec-WebSocket-Key": undefined },
      { "Sec-WebSocket-Version": "8" },
    ]
  ) {
    const client = await ws.ask(headers);
    assertEquals((await client.response()).status, 426);
  }
  assertEquals(r.reactor.stats.connections, 0);
});

socketTest("localhost is both loopbacks for WebSockets too", async (r) => {
  using ws = serveWebSockets(r.reactor, echo, { hostname: "localhost" });
  for (const hostname of loopbacks()) {
    const { port } = ws.address;
    using client = new RawClient(await Deno.connect({ hostname, port }));
    await client.ask();
    assertEquals((await client.response()).status, 101);
  }
});

realTest("a WebSocket listener names the port that is in use", () => {
  using other = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = other.addr;
  assertThrows(
    () => webSocketListener({ port }),
    Deno.errors.AddrInUse,
    `Cannot listen on 127.0.0.1:${port}`,
  );
});

socketTest("wss is served from a certificate and its key", async (r) => {
  using certs = certificates();
  const { certFile, keyFile, options } = certs.server;
  for (
    const tls of [options, { certChainFile: certFile, privateKeyFile: keyFile }]
  ) {
    using ws = serveWebSockets(r.reactor, echo, { tls });
    using client = new RawClient(
      await Deno.connectTls({ ...ws.address, caCerts: [certs.ca.cert] }),
    );
    await client.ask();
    await client.response();
    await client.say("secret\n");
    assertEquals(await client.next(), "secret\n");
  }
  assertThrows(
    () =>
      webSocketListener({
        port: 0,
        tls: { ...options, key: certs.client.key },
      }),
    TypeError,
    "does not match",
  );
}, ["openssl"]);
