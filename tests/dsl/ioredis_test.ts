import { assertEquals } from "@std/assert";
import { installPeer, peerUrl } from "../../bench/_support.ts";
import { run } from "../_process.ts";
import { realTest } from "../_support.ts";
import { launch, scriptWith } from "./_support.ts";

const IOREDIS = { name: "ioredis", version: "6.2.0" };

const SESSION = `
const [url, port] = process.argv.slice(1);
const { Redis } = (await import(url)).default;
const redis = new Redis(Number(port), "127.0.0.1");
redis.on("error", (error) => { throw error; });
const everyByte = Buffer.from([...Array(256).keys()]);
const seen = [
  await redis.set("k", "a 日本"),
  await redis.get("k"),
  await redis.ttl("k"),
  await redis.set("bytes", everyByte),
  everyByte.equals(await redis.getBuffer("bytes")),
  await redis.set("n", 1, "EX", 100000),
  await redis.pipeline().incr("n").incr("n").exec(),
  Math.round(await redis.ttl("n") / 1000),
  await redis.incr("k").catch((error) => error.message),
  await redis.set("brief", "x", "PX", 1),
];
while (await redis.get("brief") !== null);
seen.push(await redis.ttl("brief"), await redis.del("k", "brief"), await redis.quit());
console.log(JSON.stringify(seen));
`;

realTest("redis.ts serves ioredis with its defaults", async () => {
  assertEquals(await installPeer(IOREDIS), true);
  await using server = await launch(
    scriptWith(["--allow-net"], "examples/redis.ts"),
  );
  const { code, stdout, stderr } = await run([
    ..."node --input-type=module -e".split(" "),
    SESSION,
    peerUrl(IOREDIS, "built/index.js"),
    `${server.port}`,
  ]);
  assertEquals(code, 0, stderr);
  assertEquals(JSON.parse(stdout), [
    ...["OK", "a 日本", -1, "OK", true, "OK", [[null, 2], [null, 3]], 100],
    ...["ERR value is not an integer or out of range", "OK", -2, 1, "OK"],
  ]);
}, { programs: ["node", "npm"] });
