// Straight-line framers at their defaults, each offered more than the cap.
import { assert, assertEquals, assertThrows } from "@std/assert";
import { Cache } from "../../examples/parts/cache.ts";
import { resp, respServer } from "../../examples/parts/resp.ts";
import { frameChunks } from "../../reactor/testing.ts";
import { bytes } from "../_support.ts";
import { cappedTest, FLOOD, KIB, MIB } from "./_cap.ts";

const BLOCK = 64 * KIB;

cappedTest(import.meta, "a frame that breaks a limit is refused early", () => {
  for (
    const [codec, head, filler, cause, most] of [
      [respServer, "*1\r\n$9999999999\r\n", "x", "of 9999999999", 0],
      [respServer, "*1\r\n$-2\r\n", "x", "received -2", 0],
      [respServer, "*9999999999\r\n", "$0\r\n\r\n", "a count of at most", 0],
      [
        respServer,
        "*200000\r\n",
        `$40\r\n${"x".repeat(40)}\r\n`,
        "under maxLength",
        4 * MIB,
      ],
      [respServer, "GET ", "x", "a longer text", 4 * MIB],
      [resp, "", "*1\r\n", "32 levels", BLOCK],
      [resp, "*2000\r\n", `*1000\n${"-\n".repeat(1000)}`, "a count of", MIB],
    ] as const
  ) {
    const block = bytes(filler.repeat(Math.ceil(BLOCK / filler.length)));
    let taken = 0;
    const flood = function* () {
      yield head;
      while (taken++ < FLOOD / BLOCK) yield block;
    };
    const framer = codec.framer();
    assertThrows(() => frameChunks<unknown>(framer, flood()), Error, cause);
    assert(taken * BLOCK <= most + BLOCK, `${head} took ${taken} blocks`);
  }
});

cappedTest(import.meta, "a stored word does not keep its command", () => {
  const cache = new Cache<string>(MIB, (value) => value.length);
  const padding = " ".repeat(MIB);
  for (let i = 0; i < FLOOD / MIB; i++) {
    const line = `SET ${`${i}`.padEnd(20, "k")} ${"v".repeat(20)}${padding}\n`;
    const [{ args }] = frameChunks(respServer.framer(), [line]);
    cache.set(args[0], args[1]);
  }
  assertEquals(cache.size, FLOOD / MIB);
});
