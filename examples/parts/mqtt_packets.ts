/** At most once, at least once, or exactly once. */
export type QoS = 0 | 1 | 2;

/** What is published, left as a will, or retained. */
export interface Message {
  topic: string;
  payload: Uint8Array;
  qos: QoS;
  retain: boolean;
}

export interface Connect {
  type: "CONNECT";
  /** If it is not {@linkcode LEVEL}, the other fields were not read and are blank. */
  level: number;
  clientId: string;
  clean: boolean;
  /** In seconds. Zero is no limit. */
  keepAlive: number;
  will?: Message;
  username?: string;
  password?: Uint8Array;
}

export interface Publish extends Message {
  type: "PUBLISH";
  /** Only with a QoS above 0. */
  id?: number;
  dup?: boolean;
}

/** A packet of MQTT 3.1.1, in either direction. */
export type Packet =
  | Connect
  | { type: "CONNACK"; code: number; sessionPresent?: boolean }
  | Publish
  | { type: "SUBSCRIBE"; id: number; filters: [filter: string, qos: QoS][] }
  | { type: "SUBACK"; id: number; codes: number[] }
  | { type: "UNSUBSCRIBE"; id: number; filters: string[] }
  | {
    type: "PUBACK" | "PUBREC" | "PUBREL" | "PUBCOMP" | "UNSUBACK";
    id: number;
  }
  | { type: "PINGREQ" | "PINGRESP" | "DISCONNECT" };

/** What version 3.1.1 is called in a CONNECT. */
export const LEVEL = 4;

/** Each type's first byte. A PUBLISH adds flags to it, and no other may. */
export const FIRST_BYTES: Record<Packet["type"], number> = {
  CONNECT: 0x10,
  CONNACK: 0x20,
  PUBLISH: 0x30,
  PUBACK: 0x40,
  PUBREC: 0x50,
  PUBREL: 0x62,
  PUBCOMP: 0x70,
  SUBSCRIBE: 0x82,
  SUBACK: 0x90,
  UNSUBSCRIBE: 0xa2,
  UNSUBACK: 0xb0,
  PINGREQ: 0xc0,
  PINGRESP: 0xd0,
  DISCONNECT: 0xe0,
};
