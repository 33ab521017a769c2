// A few commands of Redis: a framer of one's own, and conditions.
// deno run --allow-net examples/redis.ts, and then: redis-cli incr visits
import { App, ProtocolError } from "@tickwire/tickwire/dsl";
import { Cache } from "./parts/cache.ts";
import {
  bulk,
  type Command,
  commands,
  ENCODING,
} from "./parts/resp_commands.ts";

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

export const app = new App({
  port: 6379,
  framer: commands,
  encoding: ENCODING,
  lineEnd: "\r\n",
  ignoreCase: true,
});

app.handle("PING", takes(0), () => "+PONG");
// `send` leaves a value as it is, where an answer would blank out a CR in it.
app.handle(/^(PING|ECHO)$/i, takes(1), (c) => c.send(bulk(c.frame.args[0])));
app.handle("GET", takes(1), (c) => c.send(bulk(values.get(c.frame.args[0]))));

app.handle("SET", takes(2), ({ frame: { args: [key, value] } }) => {
  values.set(key, value);
  return "+OK";
});

app.handle("INCR", takes(1), ({ frame: { args: [key] } }) => {
  const old = values.get(key) ?? "0";
  const next = /^(0|-?[1-9]\d{0,18})$/.test(old) ? BigInt(old) + 1n : undefined;
  if (next === undefined || next !== BigInt.asIntN(64, next)) {
    return "-ERR value is not an integer or out of range";
  }
  values.set(key, `${next}`);
  return `:${next}`;
});

app.handle(
  "DEL",
  takes(1, Infinity),
  (c) => `:${c.frame.args.filter((key) => values.delete(key)).length}`,
);
app.handle("DBSIZE", takes(0), () => `:${values.size}`);
app.handle("QUIT", (c) => c.close("+OK"));

// Any web page can make a browser post to this port.
app.handle(/^(POST|Host:)$/i, (c) => c.close());
app.notFound((c) =>
  `-ERR unknown command, or wrong number of arguments, for '${c.line}'`
);
app.onError((error) => {
  if (error instanceof ProtocolError) {
    return `-ERR Protocol error: ${error.message}`;
  }
  throw error;
});

if (import.meta.main) await app.run();
