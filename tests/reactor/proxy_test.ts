// HAProxy's PROXY protocol.
import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import type { Connection } from "../../reactor/mod.ts";
import { certificates } from "../_certificates.ts";
import { tempDir } from "../_support.ts";
import {
  bothTest,
  concat,
  everyCut,
  memoryTest,
  socketTest,
} from "./_support.ts";

const LISTED = { proxyProtocol: { from: ["10.0.0.1", "127.0.0.0/8", "::1"] } };
const V1 = "PROXY TCP4 192.0.2.1 192.0.2.2 1000 443\r\n";

function v2(command: number, family: number, body: number[]) {
  return concat(
    "\r\n\r\n\0\r\nQUIT\n",
    Uint8Array.of(command, family, body.length >> 8, body.length, ...body),
  );
}

const PORTS = [3, 232, 1, 187];
const IPV4 = [192, 0, 2, 1, 192, 0, 2, 2, ...PORTS];
const ipv6 = (
  last: number,
) => [0x20, 1, 0x0d, 0xb8, ...Array(11).fill(0), last];

const tell = {
  receiveLine(this: Connection, line: string) {
    const ends = [this.peername!, this.sockname!].map(({ hostname, port }) =>
      hostname === "127.0.0.1" ? "own" : `${hostname} ${port}`
    );
    this.sendData(`${ends.join(" > ")}: ${line}`);
  },
};

const FOUR = "192.0.2.1 1000 > 192.0.2.2 443";
const SIX = "2001:db8::1 1000 > 2001:db8::2 443";
const headers: [string | Uint8Array, string][] = [
  [V1, FOUR],
  ["PROXY TCP6 2001:DB8:0::1 2001:db8::2 1000 443\r\n", SIX],
  [
    "PROXY TCP6 ::ffff:192.0.2.1 ::ffff:c000:202 0 65535\r\n",
    "::ffff:192.0.2.1 0 > ::ffff:192.0.2.2 65535",
  ],
  ["PROXY UNKNOWN\r\n", "own > own"],
  [`${"PROXY UNKNOWN ".padEnd(105, "x")}\r\n`, "own > own"],
  [v2(0x21, 0x11, IPV4), FOUR],
  [v2(0x21, 0x11, [...IPV4, 4, 0, 2, 10, 10]), FOUR],
  [v2(0x21, 0x21, [...ipv6(1), ...ipv6(2), ...PORTS]), SIX],
  [v2(0x20, 0x11, IPV4), "own > own"],
  [v2(0x21, 0, []), "own > own"],
  [v2(0x21, 0x10, IPV4), "own > own"],
  [v2(0x21, 0x20, []), "own > own"],
  ["PROXY UNKNOWN \r\0\u2028\r\n", "own > own"],
];

memoryTest("each header gives its addresses, wherever it is cut", async (r) => {
  const { listener } = r.serve(tell, LISTED);
  await Promise.all(
    headers.flatMap(([header, ends]) =>
      everyCut(concat(header, "hi\n")).map(async (chunks) => {
        const client = r.peer(
          listener.connect({ capacity: chunks.length > 2 ? 1 : 1000 }),
        );
        for (const chunk of chunks) {
          await client.send(chunk);
          await r.quiet();
        }
        await client.end();
        assertEquals(await client.rest(), `${ends}: hi`);
      })
    ),
  );
});

bothTest("a bad header closes before any handler exists", async (r) => {
  let made = 0;
  const { open } = r.serve(() => (made++, tell), LISTED);
  const bad = [
    "GET / HTTP/1.0\r\n",
    V1.replace("\r", ""),
    V1.replace("TCP4", "TCP6"),
    V1.replace("192.0.2.1", "192.0.2.01"),
    V1.replace("192.0.2.1", "a.test"),
    V1.replace("1000", "65536"),
    V1.replace("1000", "01"),
    `${"PROXY UNKNOWN ".padEnd(106, "x")}\r\n`,
    v2(0x11, 0x11, IPV4),
    v2(0x22, 0x11, IPV4),
    v2(0x21, 0x21, IPV4),
    v2(0x21, 0x41, IPV4),
    v2(0x21, 0x31, IPV4),
    v2(0x21, 0x1f, IPV4).subarray(0, 16),
    "PROXY UNKNOWN ".padEnd(107, "x"),
    "PROXY UNKNOWN x\n",
    "PROXY UNKNOWNx\r\n",
    V1.replace("TCP4", "UDP4"),
    V1.replace(" 443", "  443"),
    V1.replace(" 443", " 443 "),
    V1.replace("192.0.2.1", "192.0.2"),
    "PROXY TCP6 1::2::3 ::1 1000 443\r\n",
    "PROXY TCP6 1:2:3:4:5:6:7 ::1 1000 443\r\n",
  ];
  for (const header of [...bad, "", "PROXY TC"]) {
    const client = r.peer(await open());
    await client.end(header);
    assertEquals(await client.rest(), "");
  }
  await r.quiet();
  assertEquals([made, r.reactor.stats.closes], [0, {
    protocol: bad.length,
    peer: 2,
  }]);
});

memoryTest(
  "each family and protocol is believed, ignored or refused",
  async (r) => {
    const { open } = r.serve(tell, LISTED);
    const ignored = [0x00, 0x01, 0x02, 0x10, 0x20, 0x30, 0x31, 0x32];
    const believed: Record<number, string> = {
      0x11: FOUR,
      0x12: FOUR,
      0x21: SIX,
      0x22: SIX,
    };
    for (let kind = 0; kind < 256; kind++) {
      const addresses = kind >> 4 === 2
        ? [...ipv6(1), ...ipv6(2), ...PORTS]
        : IPV4;
      const body = Array.from({ length: 216 }, (_, i) => addresses[i] ?? 0);
      for (const command of [0x20, 0x21]) {
        const ends = command === 0x20 || ignored.includes(kind)
          ? "own > own"
          : believed[kind];
        const client = r.peer(await open());
        await client.end(concat(v2(command, kind, body), "hi"));
        assertEquals([kind, await client.rest()], [
          kind,
          ends ? `${ends}: hi` : "",
        ]);
      }
    }
  },
);

memoryTest("a proxy has a time limit, for its header only", async (r) => {
  const { open } = r.serve(tell, {
    proxyProtocol: { from: ["127.0.0.1"], timeout: 50 },
  });
  const [slow, good] = [r.peer(await open()), r.peer(await open())];
  await Promise.all([slow.send("PROXY "), good.send(V1)]);
  await r.clock.advance(50);
  assertEquals([await slow.rest(), r.reactor.stats.closes], ["", {
    protocol: 1,
  }]);
  await good.end("hi");
  assertEquals(await good.rest(), `${FOUR}: hi`);
});

bothTest("an unlisted peer's header is only data", async (r) => {
  for (
    const accept of [{}, {
      proxyProtocol: { from: ["127.0.0.2", "::/0", "unix"] },
    }]
  ) {
    const { client } = await r.serve(tell, accept).dial();
    await client.end(V1);
    assertEquals(await client.rest(), `own > own: ${V1.trim()}`);
  }
});

memoryTest("the list of proxies is checked", (r) => {
  for (
    const from of [
      [],
      "10.0.0.1",
      ["proxy.test"],
      ["10.0.0.0/33"],
      ["::/129"],
      [""],
    ]
  ) {
    const { message } = assertThrows(
      () => r.serve({}, { proxyProtocol: { from } as never }),
      Error,
    );
    assertMatch(message, /^Cannot accept the PROXY protocol/);
  }
});

socketTest("a proxy can use a Unix socket", async (r) => {
  using dir = tempDir();
  const path = `${dir.path}/socket`;
  r.reactor.startServer({ path, proxyProtocol: { from: ["unix"] } }, tell);
  const client = r.peer(await Deno.connect({ transport: "unix", path }));
  await client.end(V1, "hi");
  assertEquals(await client.rest(), `${FOUR}: hi`);
});

socketTest("TLS follows the header", async (r) => {
  using certs = certificates();
  const { server } = r.serve(tell, { ...LISTED, tls: certs.server.options });
  for (const header of [V1, v2(0x21, 0x11, IPV4)]) {
    const client = r.reactor.connect({ port: server.addr.port! });
    client.sendData(header);
    client.startTls({ caCerts: certs.ca.cert });
    client.sendData("hi");
    client.closeWrite();
    assertEquals(
      concat(...await Array.fromAsync(client)),
      concat(`${FOUR}: hi`),
    );
  }
}, ["openssl"]);
