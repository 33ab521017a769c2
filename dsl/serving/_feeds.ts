import { nextTurn } from "../../internal/next_turn.ts";
import { sendEach } from "../../reactor/socket/_send_all.ts";
import { isSignal, updates } from "../../signal/running/updates.ts";
import { ProtocolError } from "../protocol_error.ts";
import type { Peer } from "./_client.ts";
import { oneLine } from "./_line_codec.ts";

/** An item of a feed or of a long reply, as text. */
function toText(item: unknown): string {
  return typeof item === "string" ? item : JSON.stringify(item) ?? "null";
}

/** Sends a reply of many lines, as fast as the client reads. */
export function sendLines(
  peer: Peer,
  source: AsyncIterable<unknown>,
): Promise<boolean> {
  return sendEach(
    peer.link,
    source,
    (item) =>
      item instanceof Uint8Array ? peer.send(item) : peer.answer(toText(item)),
  );
}

/** Sends a line for each item of `source`, between the replies. Returns what cancels it. */
export function startFeed(
  peer: Peer,
  source: AsyncIterable<unknown>,
  onError: (error: unknown) => void,
): () => void {
  const { link, protocol } = peer;
  if (typeof source?.[Symbol.asyncIterator] !== "function") {
    throw new TypeError(
      `Cannot start a feed: expected an async iterable, received ${
        Deno.inspect(source, { depth: 0 })
      }`,
    );
  }
  const feeds = peer.feeds ??= new Set();
  if (feeds.size >= protocol.maxFeeds) {
    throw new ProtocolError("too many feeds");
  }
  const batched = isSignal(source);
  const items = batched
    ? updates(source, { clock: link.scope.clock })
    : source[Symbol.asyncIterator]();
  // A run opens its sources at the first pull, and would miss the events before it.
  let first = batched ? items.next() : undefined;
  first?.catch(() => {});
  const feed = new AbortController();
  const cancel = (): void => {
    if (feeds.delete(feed)) peer.waitingSince = link.scope.tick.now;
    feed.abort();
  };
  // What the request itself answers comes first.
  const begun = peer.requestEnd;
  const paced: AsyncIterableIterator<unknown> = {
    async next() {
      await begun;
      // So that the source waits during a long reply, and not our buffer.
      await peer.replyEnd;
      if (feed.signal.aborted) return { done: true, value: undefined };
      const next = first ?? items.next();
      first = undefined;
      return next;
    },
    return: async () =>
      await items.return?.() ?? { done: true, value: undefined },
    [Symbol.asyncIterator]: () => paced,
  };
  const send = (item: unknown): void => {
    for (const one of batched ? item as unknown[] : [item]) {
      if (one instanceof Uint8Array) peer.pushRaw(one);
      else peer.push(oneLine(toText(one)));
    }
  };
  feeds.add(feed);
  sendEach(link, paced, send, feed.signal).catch(onError).finally(cancel);
  // A client that asks and then ends its input still gets the current value.
  link.intake.hold(Promise.resolve(begun).then(nextTurn));
  return cancel;
}

/** Returns how many there were. */
export function cancelFeeds(peer: Peer): number {
  const feeds = [...peer.feeds ?? []];
  if (feeds.length > 0) peer.waitingSince = peer.link.scope.tick.now;
  peer.feeds?.clear();
  for (const feed of feeds) feed.abort();
  return feeds.length;
}
