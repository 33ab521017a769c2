// The store's client, which logs in and watches on each connection that it makes.
import type { ClientTarget, Reactor } from "@tickwire/tickwire/reactor";
import { codec } from "./codec.ts";
import type { Message } from "./messages.ts";

/** Turns the server's refusal into an exception. */
function check(reply: Message): Message {
  if (reply.type !== "ERROR") return reply;
  throw new Error(`Cannot use the store: ${reply.reason}`);
}

export function openStore(
  reactor: Reactor,
  target: ClientTarget,
  password: string,
) {
  let lastId = 0;
  const nextId = () => lastId = lastId % 0xffff_ffff + 1;

  const client = reactor.client({
    ...target,
    codec,
    requestId: (request) => request.id,
    replyId: (reply) => reply.id,
    isPush: (message) => message.type === "CHANGED",
    async onOpen(session) {
      check(await session.request({ type: "LOGIN", id: nextId(), password }));
      check(await session.request({ type: "WATCH", id: nextId() }));
    },
  });

  return {
    async get(key: string): Promise<string | undefined> {
      const reply = check(
        await client.request({ type: "GET", id: nextId(), key }),
      );
      return reply.type === "VALUE" ? reply.value : undefined;
    },
    async set(key: string, value: string): Promise<void> {
      check(await client.request({ type: "SET", id: nextId(), key, value }));
    },
    async *changes(): AsyncGenerator<[key: string, value: string]> {
      for await (const push of client.pushes()) {
        if (push.type === "CHANGED") yield [push.key, push.value];
      }
    },
    [Symbol.asyncDispose]: () => client.stop(),
  };
}
