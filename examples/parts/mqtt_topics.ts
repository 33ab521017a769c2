import type { Message } from "./mqtt_packets.ts";

/** Whether one can publish to `text`. */
export function isTopic(text: string): boolean {
  return text !== "" && !/[+#]/.test(text);
}

/** Whether one can subscribe to `text`: a wildcard is a whole level, and `#` the last. */
export function isFilter(text: string): boolean {
  return text !== "" && !/[^/][+#]|\+[^/]|#./s.test(text);
}

/** In a filter, `+` stands for one level of a topic, and `#` for any number, or none. */
export function matches(filter: string, topic: string): boolean {
  // The broker's own topics have to be asked for by name.
  if (topic.startsWith("$") && !filter.startsWith("$")) return false;
  const wanted = filter.split("/");
  const levels = topic.split("/", wanted.length + 1);
  if (wanted.at(-1) === "#") {
    wanted.pop();
    levels.splice(wanted.length);
  }
  return wanted.length === levels.length &&
    wanted.every((level, i) => level === "+" || level === levels[i]);
}

/** About what it takes to keep a message. */
function sizeOf(message: Message | undefined): number {
  return message ? 2 * message.topic.length + message.payload.length + 256 : 0;
}

/** The last retained message of each topic, within a size. */
export class Retained {
  readonly #messages = new Map<string, Message>();
  #room: number;

  constructor(maxSize: number) {
    this.#room = maxSize;
  }

  /** Replaces the topic's message, or with no payload removes it. Without room, it does nothing and returns false. */
  set(message: Message): boolean {
    const kept = message.payload.length > 0 ? message : undefined;
    const growth = sizeOf(kept) - sizeOf(this.#messages.get(message.topic));
    if (growth > this.#room) return false;
    this.#room -= growth;
    if (kept) this.#messages.set(message.topic, kept);
    else this.#messages.delete(message.topic);
    return true;
  }

  matching(filter: string): Iterable<Message> {
    return this.#messages.values().filter((m) => matches(filter, m.topic));
  }
}
