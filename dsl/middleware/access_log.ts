import { formatAddress } from "../../internal/address.ts";
import { messageOf } from "../../internal/errors.ts";
import { printable, printEntry } from "../../internal/log.ts";
import { checkFunction } from "../../internal/validate.ts";
import type { AnyContext, Middleware } from "../use.ts";

const ACT = "log requests";
/** How many characters of a request, or of an error's message, are logged. */
const MAX_LENGTH = 1024;

/** Options for {@linkcode accessLog}. */
export interface AccessLogOptions<C = AnyContext> {
  /**
   * Words for people, or one JSON object a line.
   *
   * @default {"text"}
   */
  format?: "text" | "json";
  /**
   * Whether to log what the client sent, and the message of an error. Either may
   * hold a password, so a function can decide for each request.
   *
   * @default {false}
   */
  args?: boolean | ((c: C) => boolean);
  /**
   * Takes each line, without a line end. If it returns a promise, the client's
   * next request waits for that.
   *
   * @default {writes to standard error}
   */
  write?: (line: string) => void;
}

interface Entry {
  time: string;
  peer: string | undefined;
  connection: number;
  route: string | undefined;
  duration: number;
  error: string | undefined;
  request: string | undefined;
}

/** JSON leaves some characters that a terminal obeys. Escaped, they are JSON still. */
function toJson(value: Entry | string): string {
  return printable(JSON.stringify(value));
}

function toText(entry: Entry): string {
  const { time, peer, connection, route, duration, error, request } = entry;
  const words = [
    time,
    // The client of a Unix socket picks its own path.
    peer ? /^[\w.:[\]]+$/.test(peer) ? peer : toJson(peer) : "-",
    `#${connection}`,
    route === undefined ? "-" : toJson(route),
    `${duration.toFixed(3)}ms`,
    error === undefined ? "ok" : `error=${toJson(error)}`,
  ];
  if (request !== undefined) words.push(`request=${toJson(request)}`);
  return words.join(" ");
}

function shorten(text: string): string {
  return text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text;
}

function describeRequest({ frame, line }: AnyContext): string {
  return shorten(
    typeof frame === "string" ? line : Deno.inspect(frame, {
      breakLength: Infinity,
      compact: true,
      iterableLimit: 32,
      strAbbreviateSize: MAX_LENGTH,
    }),
  );
}

function describeFailure(error: unknown, withMessage: boolean): string {
  const name = error instanceof Error ? error.name : "Error";
  return shorten(withMessage ? `${name}: ${messageOf(error)}` : name);
}

/**
 * Logs a line as each request ends: the time, the client, the route, how long it
 * took and whether it failed. Nothing that the client sent is logged unless `args`
 * asks for it, and then it is escaped.
 *
 * @example Usage
 * ```ts
 * import { App } from "@tickwire/tickwire/dsl";
 * import { accessLog } from "@tickwire/tickwire/dsl/middleware";
 * import { assertEquals } from "@std/assert";
 *
 * const lines: string[] = [];
 * const app = new App()
 *   .use(accessLog({ format: "json", write: (line) => lines.push(line) }))
 *   .handle("AUTH :password", () => "OK");
 *
 * await using client = app.connect();
 * await client.request("AUTH swordfish");
 * assertEquals(JSON.parse(lines[0]).route, "AUTH :password");
 * assertEquals(lines[0].includes("swordfish"), false);
 * ```
 */
export function accessLog<C extends AnyContext = AnyContext>(
  options: AccessLogOptions<C> = {},
): Middleware<unknown, C> {
  const { format = "text", args = false, write = printEntry } = options;
  if (format !== "text" && format !== "json") {
    throw new RangeError(
      `Cannot ${ACT}: format must be "text" or "json", received ${
        Deno.inspect(format)
      }`,
    );
  }
  if (typeof args !== "boolean") checkFunction(ACT, "args", args);
  checkFunction(ACT, "write", write);
  const show = format === "json" ? toJson : toText;
  return async (c, next) => {
    const { connection, reactor: { clock } } = c;
    const began = clock.monotonic();
    await next();
    // Only now, since a handler that passes changes the route.
    const withArgs = (typeof args === "boolean" ? args : args(c)) === true;
    const { peername } = connection;
    const written: unknown = write(show({
      time: new Date(clock.now()).toISOString(),
      peer: peername && formatAddress(peername),
      connection: connection.signature,
      route: c.route,
      duration: Math.round((clock.monotonic() - began) * 1000) / 1000,
      error: c.error === undefined
        ? undefined
        : describeFailure(c.error, withArgs),
      request: withArgs ? describeRequest(c) : undefined,
    }));
    // Or lines would pile up behind a slow log, and a failure would end the process.
    if (written instanceof Promise) await written;
  };
}
