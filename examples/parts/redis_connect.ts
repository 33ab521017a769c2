// A Redis client from a URL, which logs in on each connection.
import type { Client, Reactor } from "@tickwire/tickwire/reactor";
import { type Reply, resp } from "./resp.ts";

/**
 * Connects to `redis://[[USER]:PASSWORD@]HOST[:PORT][/DB]`, or `rediss://` for
 * TLS. With a `channel`, it subscribes, and the messages are its `pushes()`.
 */
export function connectRedis(
  reactor: Reactor,
  address: string,
  channel?: string,
): Client<Reply, readonly string[]> {
  const url = URL.parse(address);
  if (!url || !/^rediss?:$/.test(url.protocol)) {
    // Not shown, since it may hold a password.
    throw new TypeError("Cannot reach Redis: expected a redis:// URL");
  }
  const login = [url.username || "default", url.password];
  const setup = [
    url.password && ["AUTH", ...login.map(decodeURIComponent)],
    url.pathname.length > 1 && ["SELECT", url.pathname.slice(1)],
    channel && ["SUBSCRIBE", channel],
  ].filter((command) => Array.isArray(command));

  return reactor.client({
    hostname: url.hostname,
    port: Number(url.port || 6379),
    tls: url.protocol === "rediss:",
    codec: resp,
    timeout: 5000,
    isPush: (frame) =>
      !!channel && Array.isArray(frame) && frame[0] === "message",
    async onOpen(session) {
      for (const command of setup) {
        const reply = await session.request(command);
        if (!(reply instanceof Error)) continue;
        // Only its first word, since the rest can quote the command.
        const [code] = reply.message.split(" ");
        throw new Error(`Redis refused ${command[0]} with ${code}`);
      }
    },
  });
}
