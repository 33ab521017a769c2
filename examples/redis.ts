// A few commands of Redis: a codec, and handlers by type.
// deno run --allow-net examples/redis.ts, and then: redis-cli incr visits
import { App, ProtocolError } from "@tickwire/tickwire/dsl";
import { Cache } from "./parts/cache.ts";
import { type Command, respServer } from "./parts/resp.ts";

const OK = { status: "OK" };
const NO_INTEGER = new Error("ERR value is not an integer or out of range");
const MILLISECONDS = new Map([["EX", 1000], ["PX", 1]]);

const values = new Cache<string>(64 * 1024 * 1024, (value) => value.length);

/** The condition that a command has from `least` to `most` arguments. */
function takes(
  least: number,
  most = least,
): { when(c: { frame: Command }): boolean } {
  return {
    when: ({ frame: { args } }) => args.length >= least && args.length <= most,
  };
}

export const app = new App({ port: 6379, codec: respServer });

app.on("GET", takes(1), (c) => values.get(c.frame.args[0]) ?? null);

app.on("SET", takes(2), ({ frame: { args } }) => {
  values.set(args[0], args[1]);
  return OK;
});

app.on("SET", takes(4), ({ frame: { args: [key, value, unit, count] } }) => {
  const scale = MILLISECONDS.get(unit.toUpperCase());
  if (scale === undefined) return new Error("ERR syntax error");
  if (!/^[1-9]\d{0,14}$/.test(count)) {
    return new Error("ERR invalid expire time in 'set' command");
  }
  values.set(key, value, Date.now() + scale * Number(count));
  return OK;
});

app.on("TTL", takes(1), ({ frame: { args: [key] } }) => {
  const end = values.expiresAt(key);
  if (end !== undefined) return Math.round((end - Date.now()) / 1000);
  return values.get(key) === undefined ? -2 : -1;
});

app.on("INCR", takes(1), ({ frame: { args: [key] } }) => {
  const end = values.expiresAt(key);
  const old = values.get(key);
  if (!/^(0|-?[1-9]\d{0,18})$/.test(old ?? "0")) return NO_INTEGER;
  const next = BigInt(old ?? 0) + 1n;
  if (next !== BigInt.asIntN(64, next)) return NO_INTEGER;
  values.set(key, `${next}`, old === undefined ? undefined : end);
  return next;
});

app.on(
  "DEL",
  takes(1, Infinity),
  (c) => c.frame.args.filter((key) => values.delete(key)).length,
);
app.on("DBSIZE", takes(0), () => values.size);
app.on("PING", takes(0, 1), (c) => c.frame.args[0] ?? { status: "PONG" });
app.on("ECHO", takes(1), (c) => c.frame.args[0]);
app.on("QUIT", (c) => c.close(OK));

// Client libraries name themselves, and ask whether the server is ready.
app.on("CLIENT", {
  when: (c) => /^SET(INFO|NAME)$/i.test(c.frame.args[0]),
}, () => OK);
app.on("INFO", () => "# Persistence\r\nloading:0\r\n");

// Any web page can make a browser post to this port.
for (const type of ["POST", "HOST:"]) app.on(type, (c) => c.close());

app.notFound(({ frame: { type } }) =>
  new Error(
    `ERR unknown command, or wrong number of arguments, for '${
      type.slice(0, 64)
    }'`,
  )
);
app.onError((error) => {
  if (!(error instanceof ProtocolError)) throw error;
  const { message } = error.cause instanceof Error ? error.cause : error;
  return new Error(
    `ERR Protocol error: ${message.replace(/^Cannot.*?: /, "")}`,
  );
});

if (import.meta.main) await app.run();
