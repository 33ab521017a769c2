// One of Redis's channels, for processes that are to hear the same things.
import type { Reactor } from "@tickwire/tickwire/reactor";
import { connectRedis } from "./redis_connect.ts";

/**
 * Calls `hear` with each text of a channel, again if it is too busy to return
 * true, and returns what publishes one. Redis keeps nothing, so what is
 * published during a loss is not heard.
 */
export async function joinChannel(
  reactor: Reactor,
  { url, channel }: { url: string; channel: string },
  hear: (text: string) => boolean,
): Promise<(text: string) => Promise<boolean>> {
  // A connection that has subscribed cannot publish.
  const publisher = connectRedis(reactor, url);
  const subscriber = connectRedis(reactor, url, channel);
  // The answer comes after the subscription, or else the error says why not.
  await subscriber.request(["PING"]);
  // Only a request can show that Redis has gone silent.
  reactor.addPeriodicTimer(10_000, () => subscriber.request(["PING"]));
  reactor.spawn(async (signal) => {
    // After a flood that had to be dropped, a new loop goes on.
    while (!signal.aborted) await listen().catch(console.error);
  });
  async function listen(): Promise<void> {
    for await (const push of subscriber.pushes()) {
      const [, , text] = push as string[];
      while (!hear(text)) await new Promise<void>((go) => reactor.nextTick(go));
    }
  }
  return (text) =>
    publisher.request(["PUBLISH", channel, text])
      .then((reply) => !(reply instanceof Error), () => false);
}
