// Good clients among bad ones. `deno test -A FILE -- SECONDS [SEED]` sets the length.
import { setImmediate } from "node:timers";
import { assert, assertEquals } from "@std/assert";
import { type Connection, lines } from "../../reactor/mod.ts";
import { realTest, seeded, until } from "../_support.ts";
import { concat } from "../reactor/_support.ts";
import {
  BINARY,
  frame,
  PING,
  request as upgrade,
  TEXT,
} from "../reactor/_web_socket.ts";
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
    () => [`RELAY ${word}\n`, [word]],
    () => [`PUT ${size}\n${"\n".repeat(size)}`, [`${size * 10}`]],
    () => [`DATA\n${"a\n".repeat(size % 100)}.\n`, [`${size % 100}`]],
    () => ["PAGES 2\n", Array(2).fill("x".repeat(65536))],
    () => ["PUBLISH 1\n", ["OK"]],
    () => [`${word}\n`, ["ERROR unknown command"]],
  ])();
}

/** Some requests, cut at random, and the lines that answer them. */
function batch(random: Random) {
  const all = Array.from({ length: 1 + random.int(20) }, () => request(random));
  const bytes = new TextEncoder().encode(all.map(([text]) => text).join(""));
  const pieces = [];
  for (let sent = 0; sent < bytes.length;) {
    pieces.push(bytes.subarray(sent, sent += 1 + random.int(bytes.length)));
  }
  return { pieces, answers: all.flatMap(([, answer]) => answer) };
}

/** Sends a batch in random pieces, half-closes, and wants every reply. */
const good: Client = async (connection, random, server) => {
  await connection.opened;
  if (!connection.tls && random.int(8) === 0) {
    assertEquals(await ask(connection, "STARTTLS"), "GO");
    await connection.startTls(server.tls);
  }
  const { pieces, answers } = batch(random);
  const replies = Array.fromAsync(connection.frames(lines()));
  // A failure is heard below, once the sending is over.
  replies.catch(() => {});
  for (const piece of pieces) {
    connection.sendData(piece);
    await new Promise((resolve) => setImmediate(resolve));
  }
  connection.closeWrite();
  assertEquals(await replies, answers);
};

/** The same through Deno's own WebSocket, which also wants a clean close. */
async function goodWeb(server: CappedServer, random: Random) {
  const { pieces, answers } = batch(random);
  const socket = new WebSocket(`ws://127.0.0.1:${server.ports.web}`);
  let text = "";
  let count = 0;
  socket.onopen = () => pieces.forEach((piece) => socket.send(piece));
  socket.onmessage = ({ data }) => {
    text += data;
    if (data.endsWith("\n") && ++count === answers.length) socket.close(1000);
  };
  const { code } = await new Promise<CloseEvent>((resolve) =>
    socket.onclose = resolve
  );
  assertEquals([code, text.split(/\r?\n/)], [1000, [...answers, ""]]);
}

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

const upgraded = (...frames: Uint8Array[]) => concat(upgrade(), ...frames);

const BAD_WEB: Client[] = [
  sends(() => upgrade().slice(0, 40)),
  sends(() => upgrade({ Origin: "http://elsewhere.test" })),
  sends(garbage),
  sends(() => upgraded()),
  sends((random) => upgraded(garbage(random))),
  sends((random) => upgraded(frame(TEXT, garbage(random)))),
  sends(() => upgraded(frame(BINARY, "y".repeat(999)).subarray(0, 500))),
  sends(() => upgraded(frame(TEXT, "ECHO half a mess", false))),
  sends(() => upgraded(...Array(999).fill(frame(PING, "x"))), { reads: false }),
  sends(() => upgraded(frame(TEXT, "PAGES 1000\n")), { reads: false }),
  sends(() => upgraded(frame(TEXT, "WATCH\n")), { reads: false }),
];

async function visit(
  server: CappedServer,
  random: Random,
  client: Client,
  connection = server.connect(random.pick(["plain", "secure"] as const)),
) {
  await client(connection, random, server);
  connection.closeConnection();
}

/** Each kind of visit, and how many are made at a time. */
const VISITS: Record<
  string,
  [number, (server: CappedServer, random: Random) => Promise<void>]
> = {
  good: [8, (server, random) => visit(server, random, good)],
  bad: [32, (server, random) =>
    visit(
      server,
      random,
      random.pick(BAD),
      // A bad client may also speak plain text to the TLS port.
      random.int(6) === 0
        ? server.reactor.connect({ port: server.ports.secure })
        : undefined,
    )],
  goodWeb: [4, goodWeb],
  badWeb: [
    16,
    (server, random) =>
      visit(server, random, random.pick(BAD_WEB), server.connect("web")),
  ],
};

async function load(server: CappedServer, duration: number, seed: number) {
  const end = performance.now() + duration * 1000;
  const counts: Record<string, number> = {};
  const kinds = Object.keys(VISITS).flatMap((kind) =>
    Array<string>(VISITS[kind][0]).fill(kind)
  );
  await Promise.all(kinds.map(async (kind, worker) => {
    const random = seeded(seed * 1000 + worker);
    do {
      await VISITS[kind][1](server, random);
      counts[kind] = (counts[kind] ?? 0) + 1;
    } while (performance.now() < end);
  }));
  return counts;
}

const quiet = async (server: CappedServer) =>
  (await until(async () => {
    const stats = await server.stats();
    // The one that asks, and the two ends of the relay.
    return stats.connections === 3 && stats.uncollected === 0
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
      relayed: true,
    });
    await load(server, WARM_UP, seed + 1);
    const before = await quiet(server);
    const counts = await load(server, seconds, seed);
    const after = await quiet(server);
    if (Deno.args.length > 0) console.log({ counts, before, after });

    for (const [kind, count] of Object.entries(after.relay)) {
      assert(count > 0, `No request of the relay was ${kind}`);
    }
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
