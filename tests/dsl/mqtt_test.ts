import { assertEquals } from "@std/assert";
import { App, type TestClient } from "../../dsl/mod.ts";
import { app as broker } from "../../examples/mqtt.ts";
import { mqtt } from "../../examples/parts/mqtt_codec.ts";
import type {
  Connect,
  Packet,
  QoS,
} from "../../examples/parts/mqtt_packets.ts";
import { ManualClock } from "../../signal/mod.ts";
import { bytes } from "../_support.ts";
import { connect, MALFORMED, publish, wire } from "./_mqtt.ts";
import { settle } from "./_support.ts";

type Client = TestClient<Packet, Packet>;

const clock = new ManualClock();
const app = new App({ ...broker.config, codec: mqtt, clock }).mount(broker);

const HELLO = "10 0c 0004 'MQTT' 04 02 0000 0000";
const WELCOME = "20 02 00 00";
const will = {
  topic: "will",
  payload: bytes("gone"),
  qos: 0,
  retain: false,
} as const;
const retain = true;

async function join(more?: Partial<Connect>, ...filters: [string, QoS][]) {
  const client = app.connect();
  assertEquals(await client.request(connect(more)), {
    type: "CONNACK",
    sessionPresent: false,
    code: 0,
  });
  if (filters.length > 0) await subscribe(client, filters);
  return client;
}

async function subscribe(client: Client, filters: [string, QoS][]) {
  const reply = await client.request({ type: "SUBSCRIBE", id: 1, filters });
  return reply.type === "SUBACK" ? reply.codes : reply;
}

/** Sends the packets, and returns all that comes before the reply to a ping. */
async function exchange(client: Client, ...packets: Packet[]) {
  await settle();
  for (const packet of packets) client.write(packet);
  client.write({ type: "PINGREQ" });
  const got = [];
  for await (const packet of client) {
    if (packet.type === "PINGRESP") return got;
    got.push(packet);
  }
  return [...got, "closed"];
}

/** The exact reply, up to a close that is the broker's doing. */
async function assertReply(source: string, reply: string) {
  await using client = app.connect();
  client.send(wire(source));
  const chunks = await Array.fromAsync(client.connection);
  assertEquals(chunks.flatMap((chunk) => [...chunk]), [...wire(reply)], source);
}

Deno.test("mqtt.ts answers a whole session with the exact bytes", () =>
  assertReply(
    `${HELLO} 82 08 0007 0003 'a/+' 02  3a 09 0003 'a/b' 0009 'hi'  40 02 0001 ` +
      "a2 07 0008 0003 'a/+'  30 05 0003 'a/b'  c0 00  e0 00  c0 00",
    `${WELCOME} 90 03 0007 01  32 09 0003 'a/b' 0001 'hi'  40 02 0009 ` +
      "b0 02 0008  d0 00",
  ));

Deno.test("mqtt.ts refuses a CONNECT with its code, and runs nothing after it", async () => {
  await using watcher = await join({}, ["#", 0]);
  for (
    const [source, code] of [
      ["10 0d 0004 'MQTT' 05 02 0000 00 0000", "01"],
      ["10 0f 0006 'MQIsdp' 03 02 0000 0001 'a'", "01"],
      ["10 11 0004 'MQTT' 04 04 0000 0000 0001 'w' 0000", "02"],
    ]
  ) await assertReply(`${source} ${HELLO} 30 03 0001 'a'`, `20 02 00 ${code}`);
  assertEquals(await exchange(watcher), []);
});

Deno.test("mqtt.ts closes without a word on what is malformed or out of place", async () => {
  for (const [source] of [...MALFORMED, ["c0 00"], ["30 03 0001 'a'"]]) {
    await assertReply(`${source} ${HELLO}`, "");
  }
  const misplaced = [HELLO, WELCOME, "d0 00", "34 05 0001 'a' 0001"];
  for (const source of [...MALFORMED.map(([source]) => source), ...misplaced]) {
    await assertReply(`${HELLO} ${source} c0 00`, WELCOME);
  }
});

Deno.test("mqtt.ts sends one copy, at the lower of the two QoS", async () => {
  await using low = await join({}, ["a/b", 1], ["a/b", 0]);
  await using high = await join({}, ["#", 0], ["a/+", 2], ["a/#", 0]);
  await using other = await join({}, ["b", 1]);
  const [zero, one] = [publish("a/b", "0"), publish("a/b", "1")];
  assertEquals(await exchange(other, zero, { ...one, qos: 1, id: 9 }), [
    { type: "PUBACK", id: 9 },
  ]);
  assertEquals(await exchange(low), [zero, one]);
  assertEquals(await exchange(high), [zero, { ...one, qos: 1, id: 1 }]);
});

Deno.test("mqtt.ts retains a topic's last message until an empty one", async () => {
  await using early = await join({}, ["r", 0]);
  await using source = await join();
  await exchange(
    source,
    publish("r", "old", { retain }),
    publish("r", "new", { retain, id: 5 }),
    publish("r", "passing"),
  );
  assertEquals(
    await exchange(early),
    ["old", "new", "passing"].map((text) => publish("r", text)),
  );
  await using late = await join({}, ["+", 1]);
  assertEquals(await exchange(late), [publish("r", "new", { retain, id: 1 })]);
  await subscribe(late, [["+", 0]]);
  assertEquals(await exchange(late), [publish("r", "new", { retain })]);
  await exchange(source, publish("r", "", { retain }));
  assertEquals(await exchange(late), [publish("r", "")]);
  await subscribe(late, [["+", 0]]);
  assertEquals(await exchange(late), []);
});

Deno.test("mqtt.ts keeps the $ topics to itself", async () => {
  const topic = "$SYS/broker/version";
  await using client = await join({}, ["#", 0], ["+/#", 0], ["$SYS/#", 0]);
  assertEquals(await exchange(client, publish(topic, "x", { retain, id: 1 })), [
    publish(topic, "Tickwire example", { retain }),
    { type: "PUBACK", id: 1 },
  ]);
});

Deno.test("mqtt.ts publishes a will, unless the client has said DISCONNECT", async () => {
  await using watcher = await join({}, ["will", 0]);
  const endings: [(client: Client) => void, number][] = [
    [(client) => client.write({ type: "DISCONNECT" }), 0],
    [(client) => client.connection.closeConnection(), 1],
    [(client) => client.send(wire("e1 00")), 1],
    [(client) => client.write(connect()), 1],
  ];
  for (const [end, count] of endings) {
    await using client = await join({ will });
    end(client);
    await Array.fromAsync(client);
    const wills = Array(count).fill(publish("will", "gone"));
    assertEquals(await exchange(watcher), wills, `${end}`);
  }
});

Deno.test("mqtt.ts gives a client id to its newest user, after the old one's will", async () => {
  await using watcher = await join({}, ["will", 0]);
  await using old = await join({ clientId: "a", will }, ["x", 0]);
  await using next = app.connect();
  const back = publish("will", "back");
  await exchange(next, connect({ clientId: "a", clean: false }), back);
  assertEquals(await old.read(), undefined);
  assertEquals(await exchange(watcher), [publish("will", "gone"), back]);
  await subscribe(next, [["y", 0]]);
  await exchange(watcher, publish("x", ""), publish("y", ""));
  assertEquals(await exchange(next), [publish("y", "")]);
});

Deno.test("mqtt.ts allows one and a half keep-alives between whole packets", async () => {
  await using watcher = await join({}, ["will", 0]);
  await using client = await join({ keepAlive: 60, will }, ["news", 0]);
  await clock.advance(89_999);
  assertEquals(await exchange(client), []);
  await clock.advance(89_999);
  // Neither what it is sent nor half a packet is a sign of life.
  client.send(wire("c0"));
  assertEquals(await exchange(watcher, publish("news", "")), []);
  await clock.advance(1);
  assertEquals(await exchange(watcher), [publish("will", "gone")]);
  assertEquals(await Array.fromAsync(client), [publish("news", "")]);
  await clock.advance(86_400_000);
  assertEquals(await exchange(watcher), []);
});

Deno.test("mqtt.ts waits ten seconds for a CONNECT", async () => {
  await using client = app.connect();
  await settle();
  await clock.advance(10_000);
  assertEquals(await client.read(), undefined);
});

Deno.test("mqtt.ts limits a client's filters", async () => {
  await using client = await join();
  const many = Array.from(
    { length: 101 },
    (_, i): [string, QoS] => [`${i}`, 0],
  );
  const codes = [...Array(100).fill(0), 0x80];
  assertEquals(await subscribe(client, [["x".repeat(1025), 0]]), [0x80]);
  assertEquals(await subscribe(client, many.map(() => ["0", 0])), codes);
  assertEquals(await subscribe(client, many), codes);
  assertEquals(await subscribe(client, [["new", 0], ["7", 1]]), [0x80, 1]);
  await exchange(client, { type: "UNSUBSCRIBE", id: 1, filters: ["7"] });
  assertEquals(await subscribe(client, [["new", 0]]), [0]);
});

Deno.test("mqtt.ts does not acknowledge what it has no room to retain", async () => {
  const ids = [1, 2, 3, 4, 5, 6, 7, 8, 9];
  const all = (text: string) =>
    ids.map((id) => publish(`big/${id}`, text, { retain, id }));
  const acks = ids.map((id) => ({ type: "PUBACK", id } as const));
  await using source = await join();
  assertEquals(await exchange(source, ...all("x".repeat(1_000_000))), [
    ...acks.slice(0, 8),
    "closed",
  ]);
  await using reader = await join({}, ["big/#", 0]);
  assertEquals((await exchange(reader)).length, 8);
  await using cleaner = await join();
  assertEquals(await exchange(cleaner, ...all("")), acks);
});

Deno.test("mqtt.ts drops a subscriber rather than use an id twice", async () => {
  await using client = await join({}, ["a", 1]);
  await using source = await join();
  const message = publish("a", "", { id: 1 });
  for (let i = 0; i < 0xffff; i++) source.write(message);
  await exchange(source);
  const first = await exchange(client, { type: "PUBACK", id: 1 });
  assertEquals([first.length, first.at(-1)], [0xffff, {
    ...message,
    id: 0xffff,
  }]);
  await exchange(source, message);
  assertEquals(await exchange(client), [message]);
  await exchange(source, message);
  assertEquals(await client.read(), undefined);
});
