import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { networkOf } from "../../internal/address.ts";
import type { AcceptOptions } from "../../reactor/mod.ts";
import { certificates } from "../_certificates.ts";
import { bothTest, memoryTest, type Rig, socketTest } from "./_support.ts";

const greeter = {
  postInit(this: { sendData(data: string): unknown }) {
    this.sendData("hi");
  },
  receiveData() {},
};

/** A server behind a proxy, and a way to connect from any address. */
function proxied(r: Rig, options: AcceptOptions) {
  const { open, server } = r.serve(greeter, {
    proxyProtocol: { from: ["127.0.0.1"] },
    ...options,
  });
  async function from(address: string) {
    const client = r.peer(await open());
    const [family, local] = address.includes(":") ? [6, "::1"] : [4, "1.1.1.1"];
    await client.send(`PROXY TCP${family} ${address} ${local} 9 9\r\n`);
    return { client, admitted: (await client.read(2)).length > 0 };
  }
  return { from, server };
}

Deno.test("an address counts by itself, or by its /64", () => {
  for (
    const [address, network] of [
      ["192.0.2.1", "192.0.2.1"],
      ["::ffff:192.0.2.1", "192.0.2.1"],
      ["::1", "0:0:0:0::/64"],
      ["2001:db8::", "2001:db8:0:0::/64"],
      ["2001:db8::1:2:3:4", "2001:db8:0:0::/64"],
      ["2001:db8:0:0:1::", "2001:db8:0:0::/64"],
      ["2001::1:2:3:4:5", "2001:0:0:1::/64"],
      ["1:2:3:4:5:6:7:8", "1:2:3:4::/64"],
      ["fe80::1%eth0", "fe80:0:0:0::/64"],
    ]
  ) assertEquals(networkOf(address), network);
});

bothTest("one address gets only so many connections", async (r) => {
  const { dial, open } = r.serve(greeter, { maxConnectionsPerAddress: 2 });
  const { client, conn } = await dial();
  await dial();
  assertEquals(await r.peer(await open()).rest(), "");
  assertEquals(await r.peer(await open()).rest(), "");
  assertEquals(r.reactor.stats.refusedConnections, 2);
  await client.end();
  await conn.closed;
  await r.peer(await open()).expect("hi");
  assertEquals(await r.peer(await open()).rest(), "");
});

memoryTest("the limit goes by the address that a proxy tells", async (r) => {
  const { from } = proxied(r, { maxConnectionsPerAddress: 1 });
  for (
    const [address, admitted] of [
      ["192.0.2.1", true],
      ["192.0.2.2", true],
      ["::ffff:192.0.2.1", false],
      ["2001:db8::1", true],
      ["2001:db8::ffff:2", false],
      ["2001:db8:0:1::1", true],
    ] as const
  ) assertEquals((await from(address)).admitted, admitted, address);
});

memoryTest("a client that the predicate refuses takes no place", async (r) => {
  const blocked = new Set(["192.0.2.1"]);
  const { from, server } = proxied(r, {
    maxConnectionsPerAddress: 1,
    admitPeer: ({ hostname }) => !blocked.has(hostname!),
  });
  assertEquals((await from("192.0.2.1")).admitted, false);
  assertEquals(server.connections.size, 0);
  blocked.clear();
  assertEquals((await from("192.0.2.1")).admitted, true);
});

memoryTest("a predicate that fails or waits lets nobody in", async (r) => {
  for (
    const [admitPeer, cause] of [
      [() => JSON.parse("{"), /JSON/],
      [() => Promise.resolve(true), /received a promise/],
    ] as [() => boolean, RegExp][]
  ) {
    const { open } = r.serve(greeter, { admitPeer });
    assertEquals(await r.peer(await open()).rest(), "");
    assertMatch(String(r.errors.pop()), cause);
  }
});

socketTest("a refused client gets no handshake and no handler", async (r) => {
  let handlers = 0;
  using made = certificates();
  const { open } = r.serve(() => (handlers++, greeter), {
    tls: made.server.options,
    admitPeer: () => false,
  });
  // On a manual clock, a handshake would wait for ever.
  assertEquals(await r.peer(await open()).rest(), "");
  assertEquals([handlers, r.reactor.stats.closes], [0, { local: 1 }]);
}, ["openssl"]);

memoryTest("bad options for admission are refused", (r) => {
  assertThrows(
    () => r.serve(greeter, { maxConnectionsPerAddress: 0 }),
    RangeError,
    "maxConnectionsPerAddress must be",
  );
  assertThrows(
    () => r.serve(greeter, { admitPeer: ["::1"] as never }),
    TypeError,
    "admitPeer must be a function",
  );
});
