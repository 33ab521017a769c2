// What the tests of examples/mqtt.ts share.
import type { Connect, Publish } from "../../examples/parts/mqtt_packets.ts";
import { bytes } from "../_support.ts";

/** Bytes from pairs of hex digits, and from text between single quotes. */
export const wire = (source: string) =>
  Uint8Array.from(
    source.split("'").flatMap((part, index) => [
      ...index % 2 ? bytes(part) : Uint8Array.fromHex(part.replace(/ /g, "")),
    ]),
  );

export const connect = (more: Partial<Connect> = {}): Connect => ({
  type: "CONNECT",
  level: 4,
  clientId: "",
  clean: true,
  keepAlive: 0,
  ...more,
});

export const publish = (
  topic: string,
  text: string,
  more: Partial<Publish> = {},
): Publish => ({
  type: "PUBLISH",
  topic,
  payload: bytes(text),
  qos: more.id ? 1 : 0,
  retain: false,
  ...more,
});

/** Each with what its refusal says. */
export const MALFORMED: [source: string, message: string][] = [
  ["00 00", "known type"],
  ["f0 00", "known type"],
  ["c1 00", "known type"],
  ["e2 00", "known type"],
  ["80 06 0001 0001 'a' 00", "known type"],
  ["a0 05 0001 0001 'a'", "known type"],
  ["'POST / HTTP/1.1' 0d0a" + "20".repeat(80), "a body of"],
  ["c0 01 00", "a body of"],
  ["c0 80 80 80 80 00", "4 bytes"],
  ["30 ff ff ff 7f", "under maxLength"],
  ["30 03 0005 'a'", "left in the body"],
  ["36 05 0001 'a' 0001", "QoS"],
  ["38 03 0001 'a'", "DUP"],
  ["32 05 0001 'a' 0000", "an id"],
  ["30 02 0000", "a topic"],
  ["30 05 0003 'a/+'", "a topic"],
  ["30 03 0001 '#'", "a topic"],
  ["30 04 0002 'a' 00", "a topic"],
  ["30 04 0002 c0 80", "not valid"],
  ["30 05 0003 ed a0 80", "not valid"],
  ["82 02 0001", "left in the body"],
  ["82 06 0000 0001 'a' 00", "an id"],
  ["82 06 0001 0001 'a' 03", "QoS"],
  ["82 06 0001 0001 'a' 41", "QoS"],
  ["82 08 0001 0003 '#/a' 00", "a filter"],
  ["a2 02 0001", "left in the body"],
  ["20 02 02 00", "reserved"],
  ["90 02 0001", "left in the body"],
  ["90 03 0001 03", "QoS"],
  ["10 0c 0004 'MQTX' 04 02 0000 0000", "protocol"],
  ["10 0c 0004 'MQTT' 04 03 0000 0000", "reserved"],
  ["10 0c 0004 'MQTT' 04 0a 0000 0000", "a will"],
  ["10 0c 0004 'MQTT' 04 22 0000 0000", "a will"],
  ["10 0c 0004 'MQTT' 04 82 0000 0000", "left in the body"],
  ["10 0e 0004 'MQTT' 04 42 0000 0000 0000", "password"],
  ["10 0e 0004 'MQTT' 04 02 0000 0000 0000", "a body of"],
  ["10 11 0004 'MQTT' 04 1e 0000 0000 0001 'a' 0000", "QoS"],
  ["10 11 0004 'MQTT' 04 06 0000 0000 0001 '#' 0000", "a topic"],
];
