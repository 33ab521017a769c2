// A Redis client is a codec and `reactor.client`.
// deno run --allow-net examples/redis_client.ts redis://localhost SET a 1
import { Reactor } from "@tickwire/tickwire/reactor";
import { connectRedis } from "./parts/redis_connect.ts";

const [url = "redis://localhost", ...words] = Deno.args;

await using reactor = new Reactor();
if (words[0]?.toUpperCase() === "SUBSCRIBE") {
  if (words.length !== 2) throw new Error("SUBSCRIBE takes one channel");
  // It subscribes again whenever Redis comes back.
  const redis = connectRedis(reactor, url, words[1]);
  await redis.request(["PING"]);
  for await (const message of redis.pushes()) console.log(message);
} else {
  const redis = connectRedis(reactor, url);
  const reply = await redis.request(words.length > 0 ? words : ["PING"])
    .catch((error: Error) => error);
  if (reply instanceof Error) {
    console.error("%s", reply.message);
    Deno.exitCode = 1;
  } else console.log(reply);
}
