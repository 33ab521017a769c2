// What a listener on a descriptor does beyond the contract of its transports.
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { inheritedListeners, Reactor } from "../../reactor/mod.ts";
import { script, start } from "../_process.ts";
import { realTest, until } from "../_support.ts";
import { inherited } from "./_inherited.ts";
import { Peer } from "./_support.ts";

/** How many clients the kernel keeps waiting on a port of 127.0.0.1. */
function backlog(port: number) {
  const local = `0100007F:${port.toString(16).toUpperCase().padStart(4, "0")}`;
  const row = new RegExp(`${local} \\S+ 0A \\w+:(\\w+)`);
  return parseInt(row.exec(Deno.readTextFileSync("/proc/net/tcp"))![1], 16);
}

const linux = { ignore: Deno.build.os !== "linux" };

realTest(
  "a full server leaves all but one batch in the backlog, and then serves all",
  async () => {
    const { listener, addr } = inherited();
    using stack = new DisposableStack();
    const peers = [];
    while (peers.length < 300) {
      peers.push(stack.use(new Peer(await Deno.connect(addr))));
    }
    assertEquals(backlog(addr.port), 300);
    await using reactor = new Reactor();
    let most = 0;
    const server = reactor.startServer({ listener, maxConnections: 2 }, {
      receiveLine(line) {
        most = Math.max(most, server.connections.size);
        this.sendData(`${line}\n`);
      },
    });
    for (let round = 0; round < 10; round++) {
      await peers[0].send("a\n");
      await peers[0].expect("a\n");
    }
    assertEquals(backlog(addr.port), 300 - 128);
    for (const peer of peers) {
      await peer.end("b\n");
      await peer.expect("b\n");
    }
    assertEquals(most, 2);
  },
  linux,
);

realTest("it tells both addresses, and takes a PROXY header", async () => {
  const { listener, addr } = inherited();
  await using reactor = new Reactor();
  const proxyProtocol = { from: ["127.0.0.1"] };
  const server = reactor.startServer({ listener, proxyProtocol });
  assertEquals(server.addr, { hostname: "127.0.0.1", port: addr.port });
  using peer = new Peer(await Deno.connect(addr));
  await peer.send("PROXY TCP4 192.0.2.1 192.0.2.2 1000 2000\r\n");
  const connection = await server.accept();
  assertEquals(connection.peername, { hostname: "192.0.2.1", port: 1000 });
}, linux);

realTest("a close rejects a pending accept, and frees the port", async () => {
  const { listener, addr } = inherited();
  const pending = listener.accept();
  listener.close();
  await assertRejects(() => pending, Deno.errors.BadResource);
  await assertRejects(() => listener.accept(), Deno.errors.BadResource);
  await until(() =>
    Deno.connect(addr).then((conn) => conn.close(), () => true)
  );
}, linux);

realTest("a descriptor that is no socket is refused", () => {
  assertThrows(() => inheritedListeners([-1]), RangeError, "a descriptor");
  assertThrows(() => inheritedListeners([99_999]), Error, "descriptor 99999");
});

realTest("it accepts again after the descriptors have run out", async () => {
  await using child = start([
    ...["sh", "-c", 'ulimit -n 64 && exec "$@"', "sh"],
    ...script("tests/reactor/fixtures/inherited_echo.ts"),
  ]);
  const port = Number((await child.expect(/port (\d+)\n/))[1]);
  using stack = new DisposableStack();
  const peers = [];
  while (peers.length < 100) {
    peers.push(stack.use(new Peer(await Deno.connect({ port }))));
  }
  await child.expect(/Cannot accept a client for now: Too many/, "stderr");
  for (const peer of peers) {
    await peer.end("a\n");
    await peer.expect("a\n");
  }
}, linux);
