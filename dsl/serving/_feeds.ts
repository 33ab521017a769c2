import { nextTurn } from "../../internal/next_turn.ts";
import { sendEach } from "../../internal/send_each.ts";
import { isSignal, updates } from "../../signal/running/updates.ts";
import { ProtocolError } from "../protocol_error.ts";
import type { ClientState } from "./_client_state.ts";
import { oneLine } from "./_line_format.ts";

/** An item of a feed or of a long reply, as text. */
function toText(item: unknown): string {
  return typeof item === "string" ? item : JSON.stringify(item) ?? "null";
}

/** Sends each item, as fast as the client reads. */
function sendTo(
  { connection, server }: ClientState,
  source: AsyncIterable<unknown>,
  send: (item: unknown) => boolean,
  signal: AbortSignal,
  wanted = (): boolean => true,
): Promise<boolean> {
  return sendEach(source, {
    send,
    signal,
    drain: () => connection.drain(),
    canSend: () => connection.canSend() && wanted(),
    // Either way it is reported, and an open connection stays so.
    onError: (error) =>
      connection.canSend()
        ? server.reactor.nextTick(() => Promise.reject(error))
        : connection.keepOpenUntil(Promise.reject(error)),
  });
}

/** Sends a reply of many messages, for as long as `request` is in flight. */
export async function sendReplies(
  client: ClientState,
  request: object,
  source: AsyncIterable<unknown>,
): Promise<void> {
  const send = (item: unknown): boolean =>
    client.settings.codec
      ? client.answer(item)
      : item instanceof Uint8Array
      ? client.send(item)
      : client.answer(toText(item));
  const { signal } = client.connection;
  const wanted = (): boolean => client.isServing(request);
  // What follows a reply that was cut short may be a body, and no request.
  if (!await sendTo(client, source, send, signal, wanted)) client.close();
}

/** Sends a message for each item of `source`, between the replies. Returns what cancels it. */
export function startFeed(
  client: ClientState,
  source: AsyncIterable<unknown>,
  onError: (error: unknown) => void,
): () => void {
  if (typeof source?.[Symbol.asyncIterator] !== "function") {
    throw new TypeError(
      `Cannot start a feed: expected an async iterable, received ${
        Deno.inspect(source, { depth: 0 })
      }`,
    );
  }
  if (client.feeds >= client.settings.maxFeeds) {
    throw new ProtocolError("too many feeds");
  }
  const batched = isSignal(source);
  const items = batched
    ? updates(source, { clock: client.server.reactor.clock })
    : source[Symbol.asyncIterator]();
  // A run opens its sources at the first pull, and would miss the events before it.
  let first = batched ? items.next() : undefined;
  first?.catch(() => {});
  const feed = new AbortController();
  const cancel = (): void => feed.abort();
  // What the request itself answers comes first.
  const begun = client.requestEnd;
  const paced: AsyncIterableIterator<unknown> = {
    async next() {
      await begun;
      // So that the source waits during a long reply, and not our buffer.
      await client.replyEnd;
      if (feed.signal.aborted) return { done: true, value: undefined };
      const next = first ?? items.next();
      first = undefined;
      return next;
    },
    return: async () =>
      await items.return?.() ?? { done: true, value: undefined },
    [Symbol.asyncIterator]: () => paced,
  };
  const push = (item: unknown): boolean =>
    client.push(
      client.settings.codec || item instanceof Uint8Array
        ? item
        : oneLine(toText(item)),
    );
  const send = batched
    ? (batch: unknown) => (batch as unknown[]).map(push).at(-1) ?? true
    : push;
  client.addFeed(feed);
  sendTo(client, paced, send, feed.signal).catch(onError).finally(cancel);
  // A client that asks and then ends its input still gets the current value.
  client.connection.keepOpenUntil(Promise.resolve(begun).then(nextTurn));
  return cancel;
}
