// One turn of one client, on Deno or on Node, which prints its requests a second:
//   load.mjs PORT IN_FLIGHT MILLISECONDS [THE URL OF IOREDIS]
import process from "node:process";

const [port, inFlight, duration] = process.argv.slice(2, 5).map(Number);
const ioredis = process.argv[5];
const VALUE = "x".repeat(32);

async function connect() {
  if (ioredis) {
    const { Redis } = (await import(ioredis)).default;
    return new Redis({ host: "127.0.0.1", port, enableAutoPipelining: true });
  }
  const { Reactor } = await import("../../reactor/mod.ts");
  const { resp } = await import("../../examples/parts/resp.ts");
  const reactor = new Reactor();
  const client = reactor.client({ port, codec: resp });
  return {
    set: (key, value) => client.request(["SET", key, value]),
    get: (key) => client.request(["GET", key]),
    quit: () => reactor.stop(),
  };
}

/** Has each of `inFlight` callers set and get its key in turn, and checks every reply. */
async function rate(redis, duration) {
  let count = 0;
  let running = true;
  const start = performance.now();
  setTimeout(() => running = false, duration);
  await Promise.all(Array.from({ length: inFlight }, async (_, caller) => {
    const key = `key:${caller}`;
    const value = `${caller}${VALUE}`.slice(0, VALUE.length);
    for (; running; count += 2) {
      const right = await redis.set(key, value) === "OK" &&
        await redis.get(key) === value;
      if (!right) throw new Error(`Cannot measure: a wrong reply for ${key}`);
    }
  }));
  return count / (performance.now() - start) * 1000;
}

const redis = await connect();
// The first run lets the compiler finish.
await rate(redis, duration / 2);
console.log(JSON.stringify(await rate(redis, duration)));
await redis.quit();
