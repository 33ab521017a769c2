// An MQTT 3.1.1 broker with QoS 0 and 1, wildcards, retained messages, wills and
// keep-alive: a binary protocol, as a codec and a handler for each type.
// deno run --allow-net examples/mqtt.ts, and then: mosquitto_sub -v -t 'home/#'
// and mosquitto_pub -t home/door -m open
// For web pages too, add: --ws-port 8083 --origin http://localhost:8000
//
// It leaves out persistent sessions (each ends with its connection, so nothing
// is sent twice), QoS 2 (a subscription is granted 1, and a PUBLISH closes) and
// passwords (any is accepted). It tries every filter on every message. A client
// that dies with output unsent is noticed by `writeTimeout`, after a minute.
import { App, type Context, ProtocolError } from "@tickwire/tickwire/dsl";
import { mqtt } from "./parts/mqtt_codec.ts";
import {
  LEVEL,
  type Message,
  type Packet,
  type QoS,
} from "./parts/mqtt_packets.ts";
import { matches, Retained } from "./parts/mqtt_topics.ts";

const MAX_FILTERS = 100;
const MAX_FILTER_LENGTH = 1024;
const [ACCEPTED, BAD_LEVEL, BAD_ID, FAILED] = [0, 1, 2, 0x80];

class Session {
  /** Empty until the CONNECT. */
  clientId = "";
  will: Message | undefined;
  readonly filters = new Map<string, QoS>();
  readonly unacknowledged = new Set<number>();
  lastId = 0;
}

/** The context of a CONNECT, whose `answer` still reaches that client later. */
type Client = Context<Session, unknown, unknown, Packet>;

const clients = new Map<string, Client>();
// Less than may be queued for a client, so that all of it fits in one reply.
const retained = new Retained(8 * 1024 * 1024);
retained.set({
  topic: "$SYS/broker/version",
  payload: new TextEncoder().encode("Tickwire example"),
  qos: 0,
  retain: true,
});

function deliver(
  to: Client,
  message: Message,
  most: QoS,
  retain: boolean,
): void {
  const { topic, payload } = message;
  const packet = { type: "PUBLISH", topic, payload, retain } as const;
  if (message.qos === 0 || most === 0) return to.answer({ ...packet, qos: 0 });
  const id = to.session.lastId = to.session.lastId % 0xffff + 1;
  // It is a whole round of ids behind, and none may be in use twice.
  if (to.session.unacknowledged.has(id)) return to.connection.closeConnection();
  to.session.unacknowledged.add(id);
  to.answer({ ...packet, qos: 1, id });
}

/** Returns false, and sends nothing, if there is no room to retain the message. */
function publish(message: Message): boolean {
  // These topics are the broker's, and MQTT has no way to say no.
  if (message.topic.startsWith("$")) return true;
  if (message.retain && !retained.set(message)) return false;
  for (const client of clients.values()) {
    // One copy, at the best QoS of the filters that match.
    let best: QoS | undefined;
    for (const [filter, qos] of client.session.filters) {
      if (qos > (best ?? -1) && matches(filter, message.topic)) best = qos;
    }
    if (best !== undefined) deliver(client, message, best, false);
  }
  return true;
}

/** Ends a session, once. */
function leave(session: Session): void {
  const { clientId, will } = session;
  if (clients.get(clientId)?.session !== session) return;
  clients.delete(clientId);
  if (will && !publish(will)) publish({ ...will, retain: false });
}

export const app = new App({
  port: 1883,
  codec: mqtt,
  session: () => new Session(),
  maxConnections: 1024,
  // For the CONNECT, which then names a limit of its own.
  idleTimeout: 10_000,
});

app.before((c) => {
  if ((c.frame.type === "CONNECT") === (c.session.clientId === "")) return;
  throw new ProtocolError("CONNECT comes first, and once");
});

app.on("CONNECT", (c) => {
  const { level, clientId, clean, will, keepAlive } = c.frame;
  if (level !== LEVEL) return c.close({ type: "CONNACK", code: BAD_LEVEL });
  if (!clientId && !clean) return c.close({ type: "CONNACK", code: BAD_ID });
  const previous = clients.get(clientId);
  if (previous) {
    previous.connection.closeConnection();
    // Now, or its will could overwrite what its successor publishes.
    leave(previous.session);
  }
  c.session.clientId = clientId || crypto.randomUUID();
  c.session.will = will;
  clients.set(c.session.clientId, c);
  c.setIdleTimeout(1.5 * keepAlive * 1000);
  return { type: "CONNACK", code: ACCEPTED };
});

// A packet that no handler takes, as one of QoS 2, closes the connection.
app.on("PUBLISH", { when: (c) => c.frame.qos < 2 }, ({ frame }) => {
  if (!publish(frame)) throw new ProtocolError("no room to retain it");
  if (frame.id) return { type: "PUBACK", id: frame.id };
});

app.on("PUBACK", (c) => void c.session.unacknowledged.delete(c.frame.id));

app.on("SUBSCRIBE", (c) => {
  const { filters } = c.session;
  const codes = c.frame.filters.map(([filter, qos], index) => {
    // By `index` too, since a filter that is repeated costs a search each time.
    const count = Math.max(index, filters.has(filter) ? 0 : filters.size);
    if (count >= MAX_FILTERS || filter.length > MAX_FILTER_LENGTH) {
      return FAILED;
    }
    const granted = qos === 0 ? 0 : 1;
    filters.set(filter, granted);
    return granted;
  });
  c.answer({ type: "SUBACK", id: c.frame.id, codes });
  for (const [index, [filter, qos]] of c.frame.filters.entries()) {
    if (codes[index] === FAILED) continue;
    for (const kept of retained.matching(filter)) deliver(c, kept, qos, true);
  }
});

app.on("UNSUBSCRIBE", (c) => {
  for (const filter of c.frame.filters) c.session.filters.delete(filter);
  return { type: "UNSUBACK", id: c.frame.id };
});

app.on("PINGREQ", () => ({ type: "PINGRESP" }));

app.on("DISCONNECT", (c) => {
  c.session.will = undefined;
  c.close();
});

app.onClose((c) => leave(c.session));

let webPort: number | undefined;
const origins: string[] = [];
app.options((o) => {
  o.on("--ws-port PORT", "Also serve MQTT over WebSockets", (port) => {
    webPort = /^\d+$/.test(port) ? Number(port) : NaN;
  });
  o.on("--origin ORIGIN", "Let its pages in; may be repeated", (origin) => {
    origins.push(origin);
  });
});

function listeners() {
  const webSocket = { origins, protocols: ["mqtt"], binary: true };
  return webPort === undefined ? [] : [{ port: webPort, webSocket }];
}

if (import.meta.main) await app.run({ listeners });
