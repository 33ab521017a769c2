// Good clients among bad ones. `deno test -A FILE -- SECONDS [SEED]` sets the length.
import { setImmediate } from "node:timers";
import { assert, assertEquals } from "@std/assert";
import { type Connection, lines } from "../../reactor/mod.ts";
import { realTest, seeded, until } from "../_support.ts";
import { ask, type CappedServer, cappedServer, programs } from "./_support.ts";

const [seconds = 4, seed = 1] = Deno.args.map(Number);
const WARM_UP = Math.min(seconds / 2, 20);
/** The server's timeouts, which a good client must not meet on a busy machine. */
const TIMEOUT = 15_000;
/** The longest that a bad client stays. In a long run, that is past the timeouts. */
const PATIENCE = Math.min(seconds * 200, TIMEOUT + 5000);
/** Compiled code grows for a while, and so do the spare buffers, up to their limit. */
const SLACK = { heap: 3 * 1024 * 1024, buffers: 16 * 1024 * 1024 };

type Random = ReturnType<typeof seeded>;
type Client = (
  connection: Connection,
  random: Random,
  server: CappedServer,
) => Promise<unknown>;

/** A request and its right answer. */
function request(random: Random): [string, string[]] {
  const word = `w${random.int(1e9)}`;
  const size = random.int(100_000);
  return random.pick<() => [string, string[]]>([
    () => [`ECHO ${word} 日本語\r\n`, [`${word} 日本語`]],
    () => [`ECHO ${word.repeat(size / 30 + 1)}\n`, [
      word.repeat(size / 30 + 1),
    ]],
    () => [`SLOW ${word}\n`, [word]],
    () => [`PUT ${size}\n${"\n".repeat(size)}`, [`${size * 10}`]],
    () => [`DATA\n${"a\n".repeat(size % 100)}.\n`, [`${size % 100}`]],
    () => ["PAGES 2\n", Array(2).fill("x".repeat(65536))],
    () => ["PUBLISH 1\n", ["OK"]],
    () => [`${word}\n`, ["ERROR unknown command"]],
  ])();
}

/** Sends a batch in random pieces, half-closes, and wants every reply. */
const good: Client = async (connection, random, server) => {
  await connection.opened;
  if (!connection.tls && random.int(8) === 0) {
    assertEquals(await ask(connection, "STARTTLS"), "GO");
    await connection.startTls(server.tls);
  }
  const batch = Array.from(
    { length: 1 + random.int(20) },
    () => request(random),
  );
  const bytes = new TextEncoder().encode(batch.map(([text]) => text).join(""));
  const replies = Array.fromAsync(connection.frames(lines()));
  // A failure is heard below, once the sending is over.
  replies.catch(() => {});
  for (let sent = 0; sent < bytes.length;) {
    connection.sendData(
      bytes.subarray(sent, sent += 1 + random.int(bytes.length)),
    );
    await new Promise((resolve) => setImmediate(resolve));
  }
  connection.closeWrite();
  assertEquals(await replies, batch.flatMap(([, answer]) => answer));
};

const garbage = (random: Random) =>
  Uint8Array.from({ length: random.int(5000) }, () => random.int(256));

/** Stays until the server gives up on it, or for less. */
async function linger(
  connection: Connection,
  random: Random,
  server: CappedServer,
) {
  using _ = server.reactor.addTimer(
    random.int(PATIENCE),
    () => connection.closeConnection(),
  );
  await connection.closed;
}

const sends = (
  data: (random: Random) => string | Uint8Array,
  { reads = true } = {},
): Client =>
(connection, random, server) => {
  if (!reads) connection.pause();
  connection.sendData(data(random));
  return linger(connection, random, server);
};

const BAD: Client[] = [
  sends(() => ""),
  sends(() => "ECHO half a li"),
  sends(() => "PUT 100000\nhalf a body"),
  sends(() => "STARTTLS\n"),
  sends(garbage),
  sends(() => "y".repeat(200_000)),
  sends(() => "PAGES 1000\n", { reads: false }),
  sends(() => "WATCH\n", { reads: false }),
  async (connection) => {
    connection.sendData("PUT 100\nshort");
    connection.closeWrite();
    await Array.fromAsync(connection).catch(() => {});
  },
  // To close with unread input is to reset.
  async (connection) => {
    await ask(connection, "PAGES 100\nSLOW x").catch(() => {});
    connection.closeConnection();
  },
  async (connection, random, server) => {
    await ask(connection, "STARTTLS").catch(() => {});
    await sends(garbage)(connection, random, server);
  },
  (connection) => connection.opened.catch(() => {}),
];

async function load(server: CappedServer, duration: number, seed: number) {
  const end = performance.now() + duration * 1000;
  const counts = { good: 0, bad: 0 };
  await Promise.all(Array.from({ length: 40 }, async (_, worker) => {
    const random = seeded(seed * 1000 + worker);
    const kind = worker < 8 ? "good" : "bad";
    for (; performance.now() < end; counts[kind]++) {
      // A bad client may also speak plain text to the TLS port.
      const connection = kind === "bad" && random.int(6) === 0
        ? server.reactor.connect({ port: server.ports.secure })
        : server.connect(random.pick(["plain", "secure"] as const));
      await (kind === "good" ? good : random.pick(BAD))(
        connection,
        random,
        server,
      );
      connection.closeConnection();
    }
  }));
  return counts;
}

const quiet = async (server: CappedServer) =>
  (await until(async () => {
    const stats = await server.stats();
    return stats.connections === 1 && stats.uncollected === 0
      ? stats
      : undefined;
  }, "the connections to close and be collected"))!;

realTest(
  "good clients get every reply among bad ones, and nothing leaks",
  async () => {
    await using server = await cappedServer({
      settings: { idleTimeout: TIMEOUT },
      limits: { writeTimeout: TIMEOUT },
      handshakeTimeout: TIMEOUT,
    });
    await load(server, WARM_UP, seed + 1);
    const before = await quiet(server);
    const counts = await load(server, seconds, seed);
    const after = await quiet(server);
    if (Deno.args.length > 0) console.log({ counts, before, after });

    assert(counts.good > 0 && counts.bad > 0);
    assertEquals(after.descriptors, before.descriptors);
    assertEquals(after.subscribers, 0);
    for (const kind of ["heap", "buffers"] as const) {
      assert(
        after[kind] < before[kind] + SLACK[kind],
        `The ${kind} grew from ${before[kind]} to ${after[kind]}`,
      );
    }
    assertEquals(server.child.seen.stderr, "");
  },
  { programs },
);
