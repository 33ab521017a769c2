// Who gets a WebSocket, and what the others are told.
import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { certificates } from "../_certificates.ts";
import { until } from "../_support.ts";
import {
  advanceUntil,
  concat,
  echo,
  everyCut,
  KIB,
  memoryTest,
  socketTest,
} from "./_support.ts";
import {
  frame,
  RawClient,
  request,
  serveWebSockets,
  TEXT,
} from "./_web_socket.ts";

const PROXY = "PROXY TCP4 192.0.2.1 192.0.2.2 1000 80\r\n";
const proxyProtocol = { from: ["127.0.0.1"] };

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
  await until(() => ws.server.connections.size === 5);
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

memoryTest("a WebSocket server names a bad option", (r) => {
  const refuses = (webSocket: object, message: string) =>
    assertThrows(
      () => r.serve(echo, { webSocket }),
      Error,
      `Cannot serve WebSockets: ${message}`,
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
  refuses({ handshakeTimeout: NaN }, "handshakeTimeout must be");
  refuses({ pingInterval: -1 }, "pingInterval must be");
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
      { "Sec-WebSocket-Key": btoa("short") },
      { "Host": undefined },
      { "Sec-WebSocket-Version": "8" },
    ]
  ) {
    const client = await ws.ask(headers);
    assertEquals((await client.response()).status, 426);
  }
  assertEquals(ws.server.connections.size, 0);
});

socketTest("no handler is made for a client that is refused", async (r) => {
  let made = 0;
  using ws = serveWebSockets(r.reactor, { postInit: () => void made++ }, {
    origins: ["https://example.com"],
  });
  const twice = request({
    Origin: "https://a.test",
    origin: "https://example.com",
  });
  const refused = [
    [request({ Origin: "https://a.test" }), 403],
    [twice, 403],
    [request({ "Origin ": "https://a.test" }), 400],
    [request({ Cookie: "a\r\n folded" }), 400],
    [request({ Cookie: "x".repeat(100 * KIB) }), 431],
    [request().replace("1.1", "1.0"), 426],
    ["HELLO\n", 426],
  ] as const;
  for (const [input, status] of refused) {
    using client = await ws.connect();
    await client.send(input, frame(TEXT, "early\n"));
    assertEquals((await client.response()).status, status);
    assertEquals(await client.rest(), "");
  }
  await until(() => r.reactor.stats.closes.protocol === refused.length);
  assertEquals(made, 0);
  await (await ws.ask({ Cookie: "x".repeat(15 * KIB) })).response();
  await until(() => made === 1);
});

memoryTest("a request may be cut anywhere", async (r) => {
  const { open } = r.serve(echo, { webSocket: {} });
  for (const parts of everyCut(concat(request(), frame(TEXT, "!")))) {
    using client = new RawClient(await open());
    for (const part of parts) {
      await client.send(part);
      await r.quiet();
    }
    const { headers } = await client.response();
    // The example of RFC 6455, section 1.3.
    assertEquals(
      headers.get("sec-websocket-accept"),
      "s3pPLMBiTxaQ9kYGzzhZRbK+xOo=",
    );
    assertEquals(await client.next(), "!");
  }
});

socketTest("an unfinished request holds a place for a time", async (r) => {
  using ws = serveWebSockets(r.reactor, echo, {}, { maxConnections: 1 });
  const slow = await ws.connect();
  await slow.send("GET / HTTP/1.1\r\nHost: 127");
  await until(() => r.reactor.stats.connections === 1);
  const next = await ws.ask();
  await r.clock.advance(9999);
  assertEquals(r.reactor.stats.totalConnections, 1);
  await r.clock.advance(1);
  assertEquals((await next.response()).status, 101);
  assertEquals(r.reactor.stats.closes, { protocol: 1 });
});

socketTest("a PROXY header comes before the request", async (r) => {
  using ws = serveWebSockets(r.reactor, echo, {}, { proxyProtocol });
  const arrival = ws.server.accept();
  const client = await ws.connect();
  await client.send(PROXY, request(), frame(TEXT, "hi\n"));
  await client.response();
  assertEquals(await client.next(), "hi\n");
  assertEquals((await arrival).peername, { hostname: "192.0.2.1", port: 1000 });
});

socketTest("wss has the hooks and reasons of TLS", async (r) => {
  using certs = certificates();
  const seen: string[] = [];
  using ws = serveWebSockets(
    r.reactor,
    {
      postInit: () => void seen.push("postInit"),
      async sslHandshakeCompleted() {
        await new Promise((resolve) => setImmediate(resolve));
        seen.push(this.tls!.protocol);
      },
      receiveLine(line) {
        seen.push(line);
        this.closeConnection();
      },
    },
    {},
    { tls: certs.server.options, proxyProtocol },
  );
  const plain = await Deno.connect(ws.address);
  await new RawClient(plain).send(PROXY);
  using client = new RawClient(
    await Deno.startTls(plain, { caCerts: [certs.ca.cert] }),
  );
  await client.send(request(), frame(TEXT, "secret\n"));
  await client.response();
  assertEquals(await client.next(), 1001);
  assertEquals(seen, ["postInit", "TLSv1.3", "secret"]);

  await (await ws.connect()).send(PROXY, request());
  await until(() => r.reactor.stats.closes.tls === 1);
  const silent = await ws.connect();
  const { bytesRead } = r.reactor.stats;
  await silent.send(PROXY);
  await until(() => r.reactor.stats.bytesRead > bytesRead);
  await advanceUntil(r, silent.rest(), 1000);
  await until(() => r.reactor.stats.closes.tls === 2);
  assertEquals(seen.length, 3);
}, ["openssl"]);

socketTest("a WebSocket refuses to start TLS, and stays open", async (r) => {
  using ws = serveWebSockets(r.reactor, {});
  const { client, conn } = await ws.dial();
  assertThrows(() => conn.startTls(), TypeError, "is a WebSocket");
  conn.closeConnectionAfterWriting();
  assertEquals(await client.next(), 1000);
});
