// A daemon with a page, and the requests that the page would make.
import { type DaemonOptions, startDaemon } from "../../../atd/mod.ts";
import { bytes, text } from "../../_support.ts";
import { workplace } from "../_commands.ts";

export async function webDaemon(options: DaemonOptions = {}) {
  await using stack = new AsyncDisposableStack();
  const place = stack.use(workplace());
  const logged: string[] = [];
  const log = (message: string) => void logged.push(message);
  const logger = { debug: log, info: log, warn: log, error: log };
  const daemon = stack.use(
    await startDaemon({ stateDir: place.stateDir, web: 0, logger, ...options }),
  );
  const url = new URL(daemon.webUrl!);
  const secret = decodeURIComponent(url.hash.replace("#token=", ""));
  const request = (path: string, method = "GET") =>
    fetch(`${url.origin}/api/${path}`, {
      method,
      headers: { Authorization: `Bearer ${secret}` },
    });
  const owned = stack.move();
  return {
    ...{ ...place, daemon, url, secret, logged, request },
    port: Number(url.port),
    json: async (path: string, method?: string) =>
      await (await request(path, method)).json(),
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}

/** Reads a body until what has come matches, and gives all that has. */
export function reading(body: ReadableStream<Uint8Array>) {
  const reader = body.getReader();
  let seen = "";
  return {
    async until(pattern?: RegExp) {
      while (!pattern?.test(seen)) {
        const { value } = await reader.read().catch(() => ({
          value: undefined,
        }));
        if (!value) break;
        seen += text(value);
      }
      return seen;
    },
    [Symbol.asyncDispose]: () => reader.cancel().catch(() => {}),
  };
}

/** Sends exact bytes to a loopback port, and leaves the connection open. */
export async function send(port: number, data: string, caCerts?: string[]) {
  const tcp = await Deno.connect({ hostname: "127.0.0.1", port });
  const conn = caCerts
    ? await Deno.startTls(tcp, { hostname: "localhost", caCerts })
    : tcp;
  if (data) await conn.write(bytes(data));
  return reading(conn.readable);
}

/** The whole answer to a request with exactly these headers. */
export async function answerTo(
  port: number,
  line: string,
  headers: string[],
  caCerts?: string[],
) {
  const head = [`${line} HTTP/1.1`, ...headers, "Connection: close", "", ""];
  await using answer = await send(port, head.join("\r\n"), caCerts);
  return await answer.until();
}

export const statusOf = (answer: string) => Number(answer.split(" ")[1]);
