// The client's side of frypan's protocol.
import { SECOND } from "@std/datetime/constants";
import { messageOf } from "../../internal/errors.ts";
import { lines } from "../../reactor/framers/lines.ts";
import type { Reactor } from "../../reactor/reactor.ts";
import { ifExists } from "../_files.ts";
import { startHint } from "../_program.ts";
import { isLoopback } from "../protocol/_peer.ts";
import { readToken } from "../protocol/_token.ts";
import { isInUse } from "../state/_folder.ts";
import { namedDir, statePaths } from "../state/_paths.ts";

const DEFAULT_PORT = 20000;
const TIMEOUT = 30 * SECOND;
/** A reply may quote a whole line, with every character escaped. */
const REPLY = lines({ maxLength: 512 * 1024 });

/** Where a daemon's port is, and how to be let in. */
export interface Target {
  hostname?: string;
  port?: number;
  stateDir?: string;
  tokenFile?: string;
  caFile?: string;
  tls?: boolean;
}

/** The loopback addresses that a listener on every address also has. */
const LOOPBACK_OF: Record<string, string> = {
  "0.0.0.0": "127.0.0.1",
  "::": "::1",
};

/** What the daemon of the state folder has left there for its clients. */
function local(
  { stateDir = namedDir(), port }: Target,
): { hostname?: string; port?: number; token?: string } {
  if (stateDir === undefined) return {};
  const paths = statePaths(stateDir);
  const read = (path: string) =>
    ifExists(() => Deno.readTextFileSync(path).trim());
  const [host, own] = [read(paths.host), Number(read(paths.port))];
  if (!host || !own || (port ?? own) !== own) return {};
  const hostname = LOOPBACK_OF[host] ?? host;
  if (!isLoopback(hostname)) return {};
  // Anyone can take the port of a daemon that was killed.
  const token = isInUse(paths) ? read(paths.token) : undefined;
  return { hostname, port: own, token };
}

/** Where to connect, and the secret to send there. */
function routeTo(
  target: Target,
): { hostname: string; port: number; secure: boolean; token?: string } {
  const { hostname: named, tokenFile } = target;
  const near = named === undefined || isLoopback(named);
  const secure = target.tls || target.caFile !== undefined || !near;
  // Read each time, since the token is new whenever the daemon starts.
  const found = near ? local(target) : {};
  // Of the two addresses of localhost, another user may have the other one.
  const vague = !named || !secure && named.toLowerCase() === "localhost";
  const hostname = (vague ? found.hostname : named) ?? named ?? "127.0.0.1";
  // Whoever listens at another address has no business with the secret.
  const own = secure || hostname === found.hostname ? found.token : undefined;
  return {
    hostname,
    port: target.port ?? found.port ?? DEFAULT_PORT,
    secure,
    token: tokenFile === undefined ? own : readToken(tokenFile),
  };
}

/** Sends a command and a time, and resolves to the daemon's line. */
export async function sendTwoLines(
  reactor: Reactor,
  [command, time]: readonly Uint8Array[],
  target: Target,
): Promise<string> {
  const { hostname, port, secure, token } = routeTo(target);
  await using connection = reactor.connect({
    hostname,
    port,
    tls: secure && { caFile: target.caFile },
    commInactivityTimeout: TIMEOUT,
  });
  await connection.opened.catch((cause) => {
    const absent = cause instanceof Deno.errors.ConnectionRefused;
    const hint = absent && isLoopback(hostname)
      ? `. No daemon is there. ${startHint(target.stateDir)} --port ${port}`
      : "";
    throw new Error(messageOf(cause) + hint, { cause });
  });
  if (token) connection.sendData(`#token ${token}\n`);
  for (const part of [command, "\n", time, "\n"]) connection.sendData(part);
  for await (const line of connection.frames(REPLY)) {
    // An alert of a TLS server is no answer.
    if (!line.startsWith("\x15\x03")) return line;
  }
  throw new Error(
    `Cannot get an answer: ${hostname}:${port} closed the connection${
      secure ? "" : ". If it speaks TLS, add --tls or --ca"
    }`,
  );
}
