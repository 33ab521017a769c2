// The queues of a datagram socket, by count and by size, under the cap.
import { assert, assertEquals } from "@std/assert";
import { type NetAddress, Reactor } from "../../reactor/mod.ts";
import { until } from "../_support.ts";
import { cappedTest, FLOOD, KIB, MIB } from "./_cap.ts";

const LOOPBACK = { hostname: "127.0.0.1", port: 0 };
const LARGE = 60 * KIB;
const QUEUES = [
  { by: "count", size: 1, limit: 4096, offered: 4096 + 100 },
  {
    by: "size",
    size: LARGE,
    limit: Math.floor(4 * MIB / LARGE),
    offered: Math.ceil(FLOOD / LARGE),
  },
];

/** A bound socket that notes the size of each datagram that it gets. */
async function receiver(reactor: Reactor) {
  const sizes: number[] = [];
  const socket = reactor.openDatagramSocket(LOOPBACK, {
    receiveData: (data) => void sizes.push(data.length),
  });
  await socket.opened;
  return { socket, sizes, addr: socket.sockname as NetAddress };
}

/** How many of `count` sends in one turn are accepted. */
function accepted(count: number, send: () => boolean) {
  return Array.from({ length: count }, send).filter(Boolean).length;
}

for (const { by, size, limit, offered } of QUEUES) {
  const message = new Uint8Array(size);

  cappedTest(
    import.meta,
    `datagrams before the bind are limited by ${by}`,
    async () => {
      await using reactor = new Reactor();
      const { addr } = await receiver(reactor);
      const sender = reactor.openDatagramSocket(LOOPBACK);
      const send = () => sender.sendDatagram(message, addr);
      assertEquals(accepted(offered, send), limit);
      await sender.opened;
      assertEquals(reactor.stats.bytesWritten, limit * size);
    },
  );

  cappedTest(
    import.meta,
    `outgoing datagrams are limited by ${by}`,
    async () => {
      await using reactor = new Reactor();
      const { addr } = await receiver(reactor);
      const sender = reactor.openDatagramSocket(LOOPBACK);
      await sender.opened;
      const send = () => sender.sendDatagram(message, addr);
      assertEquals(accepted(offered, send), limit);
      assertEquals(reactor.stats.droppedDatagrams, offered - limit);
      await until(() => sender.outboundDataSize === 0);
      assert(send());
    },
  );

  cappedTest(
    import.meta,
    `incoming datagrams are limited by ${by}`,
    async () => {
      await using reactor = new Reactor();
      const { socket, addr, sizes } = await receiver(reactor);
      socket.pause();
      const sender = reactor.openDatagramSocket(LOOPBACK);
      await sender.opened;
      const echoes = sender[Symbol.asyncIterator]();
      for (let i = 0; i < offered; i++) {
        sender.sendDatagram(message, addr);
        // A round trip gives the receiver a turn, so the kernel drops nothing.
        sender.sendDatagram("pace", sender.sockname as NetAddress);
        await echoes.next();
      }
      await echoes.return!();

      socket.resume();
      await until(() => sizes.length >= limit);
      const LAST = 2;
      sender.sendDatagram(new Uint8Array(LAST), addr);
      await until(() => sizes.includes(LAST));
      // A read that began before the pause takes one, and the last may be late.
      const kept = sizes.indexOf(LAST);
      assert(kept <= limit + 8, `It kept ${kept}`);
      assertEquals(reactor.stats.droppedDatagrams, offered - kept);
    },
  );
}
