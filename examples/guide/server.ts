// The store's server, which is not yet listening anywhere.
import { App } from "@tickwire/tickwire/dsl";
import { Channel } from "@tickwire/tickwire/reactor";
import { codec } from "./codec.ts";
import type { Message } from "./messages.ts";

const MAX_KEYS = 1000;

export function createApp() {
  const values = new Map<string, string>();
  const changes = new Channel<Message>();
  const app = new App({ codec, port: 7070 });

  app.on("GET", (c) => {
    const { id, key } = c.frame;
    const value = values.get(key);
    if (value === undefined) return { type: "MISSING", id };
    return { type: "VALUE", id, value };
  });

  app.on("SET", (c) => {
    const { id, key, value } = c.frame;
    if (values.size === MAX_KEYS && !values.has(key)) {
      return { type: "ERROR", id, reason: "the store is full" };
    }
    values.set(key, value);
    changes.push({ type: "CHANGED", id: 0, key, value });
    return { type: "OK", id };
  });

  app.on("WATCH", (c) => {
    c.cancelFeeds(); // Or a second WATCH would bring each change twice.
    c.feed(changes);
    return { type: "OK", id: c.frame.id };
  });

  return app;
}

export type StoreApp = ReturnType<typeof createApp>;
