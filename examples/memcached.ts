// memcached's text protocol: bodies of a given length, and a helper.
// deno run --allow-net examples/memcached.ts, and then: memccapable -a
import { App, ProtocolError } from "@tickwire/tickwire/dsl";
import { Cache } from "./parts/cache.ts";

interface Item {
  data: Uint8Array;
  flags: number;
  expires: number;
  cas: number;
}

const MAX_VALUE = 1024 * 1024;
const MAX_KEY = 250;
const KEY = `(?<key>[^ ]{1,${MAX_KEY}})`;
const TOO_LARGE = "SERVER_ERROR object too large for cache";
const BAD_FORMAT = "CLIENT_ERROR bad command line format";
const items = new Cache<Item>(64 * MAX_VALUE, ({ data }) => data.length);
let version = 0;
let flushAt = Infinity;

function find(key: string): Item | undefined {
  const item = items.get(key);
  return item && item.expires > Date.now() ? item : undefined;
}

function store(key: string, item: Omit<Item, "cas">): string {
  if (item.data.length > MAX_VALUE) return TOO_LARGE;
  items.set(key, { ...item, cas: ++version });
  return "STORED";
}

/** Zero is never, up to 30 days is from now, and more is a Unix time. */
function deadline(text: string): number {
  const seconds = Number(text);
  if (seconds === 0) return Infinity;
  return seconds * 1000 + (seconds <= 30 * 86400 ? Date.now() : 0);
}

/** The pattern of a command that may end in `noreply`. */
function command(...words: string[]): RegExp {
  return new RegExp(`^${words.join(" +")}(?: +(?<noreply>noreply))? *$`);
}

export const app = new App({
  port: 11211,
  lineEnd: "\r\n",
  encoding: "binary",
  maxBodySize: MAX_VALUE,
}).helpers({
  reply(text: string): void {
    if (!this.params.noreply) this.answer(text);
  },
});

app.before(() => {
  if (Date.now() < flushAt) return;
  items.clear();
  flushAt = Infinity;
});

// A generator waits for a slow client, however many values it asks for.
app.handle(/^get(s)? +([^ ].*)/, async function* (c) {
  for (const key of c.params[2].split(" ")) {
    const item = find(key);
    if (!item) continue;
    const cas = c.params[1] ? ` ${item.cas}` : "";
    yield* [
      `VALUE ${key} ${item.flags} ${item.data.length}${cas}`,
      item.data,
      "",
    ];
  }
  yield "END";
});

const STORE = "(?<verb>set|add|replace|append|prepend)";
const HEADER = String
  .raw`(?<key>[^ ]+) +(?<flags>\d{1,10}) +(?<time>-?\d+) +(?<bytes>\d+)`;
for (
  const pattern of [
    command(STORE, HEADER),
    command("cas", HEADER, String.raw`(?<cas>\d+)`),
  ]
) {
  app.handle(pattern, async (c) => {
    const { verb, key, flags, time, bytes, cas } = c.params;
    if (key.length > MAX_KEY || Number(bytes) > MAX_VALUE) {
      // The client meant to replace the old value, so nobody should get it now.
      if (verb === "set") items.delete(key);
      c.reply(key.length > MAX_KEY ? BAD_FORMAT : TOO_LARGE);
      return c.skipBytes(Number(bytes) + "\r\n".length);
    }
    const data = await c.readBytes(Number(bytes));
    if (await c.readLine() !== "") throw new ProtocolError("bad data chunk");
    const old = find(key);
    if (cas && old?.cas !== Number(cas)) {
      return c.reply(old ? "EXISTS" : "NOT_FOUND");
    }
    if (old ? verb === "add" : verb !== "add" && verb !== "set") {
      return c.reply("NOT_STORED");
    }
    if (old && (verb === "append" || verb === "prepend")) {
      const joined = new Uint8Array(old.data.length + data.length);
      joined.set(old.data, verb === "append" ? 0 : data.length);
      joined.set(data, verb === "append" ? old.data.length : 0);
      return c.reply(store(key, { ...old, data: joined }));
    }
    c.reply(
      store(key, { data, flags: Number(flags), expires: deadline(time) }),
    );
  });
}

app.handle(command("(incr|decr)", KEY, String.raw`(?<by>\d{1,20})`), (c) => {
  const item = find(c.params.key);
  if (!item) return c.reply("NOT_FOUND");
  const digits = new TextDecoder().decode(item.data);
  if (!/^\d{1,20}$/.test(digits)) return c.reply("CLIENT_ERROR not a number");
  const sum = BigInt(digits) +
    BigInt(c.params.by) * (c.params[1] === "incr" ? 1n : -1n);
  const result = `${sum < 0n ? 0n : BigInt.asUintN(64, sum)}`;
  store(c.params.key, { ...item, data: new TextEncoder().encode(result) });
  c.reply(result);
});

app.handle(command("touch", KEY, String.raw`(?<time>-?\d+)`), (c) => {
  const item = find(c.params.key);
  if (item) item.expires = deadline(c.params.time);
  c.reply(item ? "TOUCHED" : "NOT_FOUND");
});

// Older clients add a delay, which can only be zero.
app.handle(command("delete", `${KEY}(?: +0)?`), (c) => {
  c.reply(
    find(c.params.key) && items.delete(c.params.key) ? "DELETED" : "NOT_FOUND",
  );
});

app.handle(command(String.raw`flush_all(?: +(?<time>[1-9]\d*)| +0)?`), (c) => {
  flushAt = c.params.time ? deadline(c.params.time) : 0;
  c.reply("OK");
});

app.handle(
  command(String.raw`verbosity(?: +\d+|(?= +noreply))`),
  (c) => c.reply("OK"),
);
app.handle("version *rest?", () => "VERSION 1.6.0");
app.handle("stats", () => `STAT curr_items ${items.size}\r\nEND`);
app.handle("quit", (c) => c.close());

// The body after a bad header, or in a web page's request, must not run as commands.
app.handle(
  /^(set|add|replace|append|prepend|cas) | HTTP\/\d\.\d$/,
  (c) => c.close(BAD_FORMAT),
);
app.handle(/^(delete|incr|decr|touch)( +[^ ]+){1,3} *$/, () => BAD_FORMAT);
app.notFound(() => "ERROR");
app.onError((error) => {
  if (error instanceof ProtocolError) return `CLIENT_ERROR ${error.message}`;
  throw error;
});

if (import.meta.main) await app.run();
