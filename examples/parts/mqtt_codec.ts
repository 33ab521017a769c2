import {
  type Codec,
  type FieldReader,
  type FrameOutput,
  framerOf,
  type Reading,
} from "@tickwire/tickwire/reactor";
import {
  type Connect,
  FIRST_BYTES,
  LEVEL,
  type Packet,
  type QoS,
} from "./mqtt_packets.ts";
import { isFilter, isTopic } from "./mqtt_topics.ts";

/** MQTT 3.1.1, for a server or a client. It reads packets of up to 1 MiB, and refuses a malformed one. */
export const mqtt: Codec<Packet> = {
  framer: () => framerOf(readPacket, { maxLength: 1024 * 1024 }),
  encode(packet, output) {
    const flags = packet.type === "PUBLISH"
      ? (packet.dup ? 8 : 0) | packet.qos << 1 | (packet.retain ? 1 : 0)
      : 0;
    output.putByte(FIRST_BYTES[packet.type] + flags);
    output.putSized(() => putBody(packet, output), (n) => output.putVarint(n));
  },
};

const TYPES = new Map(
  Object.entries(FIRST_BYTES)
    .map(([type, byte]) => [byte, type as Packet["type"]]),
);
// The bits of a CONNECT's flags. Bits 3 and 4 are the QoS of the will.
const [CLEAN, WILL, WILL_RETAIN, PASSWORD, USERNAME] = [2, 4, 32, 64, 128];
// MQTT wants invalid UTF-8 refused, which `read.text` would repair.
const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

function check(ok: unknown, expected: string, value: unknown): asserts ok {
  if (ok) return;
  throw new RangeError(
    `Cannot read a packet: expected ${expected}, received ${
      Deno.inspect(value)
    }`,
  );
}

function toQoS(bits: number): QoS {
  check(bits === 0 || bits === 1 || bits === 2, "a QoS from 0 to 2", bits);
  return bits;
}

function* readPacket(read: FieldReader): Reading<Packet> {
  const first = yield* read.byte();
  const type = first >> 4 === 3 ? "PUBLISH" : TYPES.get(first);
  check(type, "the first byte of a known type", first);
  const before = read.remaining;
  const length = yield* read.varint();
  check(before - read.remaining <= 4, "a length in up to 4 bytes", "more");
  return yield* read.within(length, () => readBody(read, type, first));
}

function* readBody(
  read: FieldReader,
  type: Packet["type"],
  first: number,
): Reading<Packet> {
  switch (type) {
    case "CONNECT":
      return yield* readConnect(read);
    case "CONNACK": {
      const flags = yield* read.byte();
      check(flags <= 1, "no reserved flag", flags);
      return { type, sessionPresent: flags === 1, code: yield* read.byte() };
    }
    case "PUBLISH": {
      const qos = toQoS(first >> 1 & 3);
      check(qos > 0 || !(first & 8), "no DUP flag with QoS 0", first);
      return {
        type,
        qos,
        retain: (first & 1) !== 0,
        ...first & 8 ? { dup: true } : {},
        topic: yield* readString(read, "a topic", isTopic),
        ...qos > 0 ? { id: yield* readId(read) } : {},
        payload: yield* read.bytes(read.remaining),
      };
    }
    case "SUBSCRIBE": {
      const id = yield* readId(read);
      const filters: [string, QoS][] = [];
      do {
        const filter = yield* readString(read, "a filter", isFilter);
        filters.push([filter, toQoS(yield* read.byte())]);
      } while (read.remaining > 0);
      return { type, id, filters };
    }
    case "SUBACK": {
      const id = yield* readId(read);
      const codes = [...yield* read.bytes(read.remaining || 1)];
      return { type, id, codes: codes.map((n) => n === 0x80 ? n : toQoS(n)) };
    }
    case "UNSUBSCRIBE": {
      const id = yield* readId(read);
      const filters: string[] = [];
      do {
        filters.push(yield* readString(read, "a filter", isFilter));
      } while (read.remaining > 0);
      return { type, id, filters };
    }
    case "PINGREQ":
    case "PINGRESP":
    case "DISCONNECT":
      return { type };
    default:
      return { type, id: yield* readId(read) };
  }
}

function* readConnect(read: FieldReader): Reading<Connect> {
  const name = yield* readString(read);
  const level = yield* read.byte();
  const isOlder = name === "MQIsdp" && level < LEVEL;
  check(name === "MQTT" || isOlder, "the protocol MQTT", name);
  if (level !== LEVEL) {
    // Its layout is another, but its sender is owed a CONNACK that says so.
    yield* read.skip(read.remaining);
    return { type: "CONNECT", level, clientId: "", clean: true, keepAlive: 0 };
  }
  const flags = yield* read.byte();
  check(!(flags & 1), "no reserved flag", flags);
  check(flags & WILL || !(flags & 0x38), "a will with its flags", flags);
  check(flags & USERNAME || !(flags & PASSWORD), "a password's user", flags);
  const packet: Connect = {
    type: "CONNECT",
    level,
    clean: (flags & CLEAN) !== 0,
    keepAlive: yield* read.uint(2),
    clientId: yield* readString(read),
  };
  if (flags & WILL) {
    packet.will = {
      topic: yield* readString(read, "a topic", isTopic),
      payload: yield* readField(read),
      qos: toQoS(flags >> 3 & 3),
      retain: (flags & WILL_RETAIN) !== 0,
    };
  }
  if (flags & USERNAME) packet.username = yield* readString(read);
  if (flags & PASSWORD) packet.password = yield* readField(read);
  return packet;
}

function* readId(read: FieldReader): Reading<number> {
  const id = yield* read.uint(2);
  check(id > 0, "an id above 0", id);
  return id;
}

function* readField(read: FieldReader): Reading<Uint8Array> {
  return yield* read.bytes(yield* read.uint(2));
}

function* readString(
  read: FieldReader,
  expected = "text",
  isValid: (text: string) => boolean = () => true,
): Reading<string> {
  const text = utf8.decode(yield* readField(read));
  check(!text.includes("\0") && isValid(text), expected, text);
  return text;
}

function putBody(packet: Packet, output: FrameOutput): void {
  switch (packet.type) {
    case "CONNECT":
      return putConnect(packet, output);
    case "CONNACK":
      output.putByte(packet.sessionPresent ? 1 : 0);
      return output.putByte(packet.code);
    case "PUBLISH":
      putField(packet.topic, output);
      // Without an id, this throws.
      if (packet.qos > 0) output.putUint(packet.id ?? NaN, 2);
      return output.put(packet.payload);
  }
  if ("id" in packet) output.putUint(packet.id, 2);
  if (packet.type === "SUBSCRIBE") {
    for (const [filter, qos] of packet.filters) {
      putField(filter, output);
      output.putByte(qos);
    }
  } else if (packet.type === "UNSUBSCRIBE") {
    for (const filter of packet.filters) putField(filter, output);
  } else if (packet.type === "SUBACK") {
    for (const code of packet.codes) output.putByte(code);
  }
}

function putConnect(packet: Connect, output: FrameOutput): void {
  const { clientId, will, username, password } = packet;
  putField("MQTT", output);
  output.putByte(packet.level);
  output.putByte(
    (packet.clean ? CLEAN : 0) |
      (will ? WILL | will.qos << 3 | (will.retain ? WILL_RETAIN : 0) : 0) |
      (password === undefined ? 0 : PASSWORD) |
      (username === undefined ? 0 : USERNAME),
  );
  output.putUint(packet.keepAlive, 2);
  const fields = [clientId, will?.topic, will?.payload, username, password];
  for (const field of fields) if (field !== undefined) putField(field, output);
}

function putField(data: string | Uint8Array, output: FrameOutput): void {
  output.putSized(
    () => typeof data === "string" ? output.putText(data) : output.put(data),
    (length) => output.putUint(length, 2),
  );
}
