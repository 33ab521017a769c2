// The client's side of frypan's protocol.
import { SECOND } from "@std/datetime/constants";
import { lines } from "../../reactor/framers/lines.ts";
import type { Reactor } from "../../reactor/reactor.ts";
import { ifExists } from "../_files.ts";
import { startHint } from "../_program.ts";
import { messageOf } from "../_text.ts";
import { isLoopback } from "../protocol/_peer.ts";
import { readToken } from "../protocol/_token.ts";
import { statePaths } from "../state/_paths.ts";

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

/** The port and the token of the daemon on this machine, if one has left them. */
function local({ stateDir, port }: Target): { port?: number; token?: string } {
  const paths = statePaths(stateDir);
  const own = ifExists(() => Number(Deno.readTextFileSync(paths.port)));
  // Whoever listens on another port has no business with the secret.
  if (own === undefined || (port ?? own) !== own) return {};
  return { port: own, token: ifExists(() => readToken(paths.token)) };
}

/** Sends a command and a time, and resolves to the daemon's line. */
export async function sendTwoLines(
  reactor: Reactor,
  [command, time]: readonly Uint8Array[],
  target: Target,
): Promise<string> {
  const { hostname = "127.0.0.1", tokenFile, caFile } = target;
  const near = isLoopback(hostname);
  // Read each time, since the token is new whenever the daemon starts.
  const found = near ? local(target) : {};
  const token = tokenFile === undefined ? found.token : readToken(tokenFile);
  const port = target.port ?? found.port ?? DEFAULT_PORT;
  const secure = target.tls || caFile !== undefined || !near;

  await using connection = reactor.connect({
    hostname,
    port,
    tls: secure && { caFile },
    commInactivityTimeout: TIMEOUT,
  });
  await connection.opened.catch((cause) => {
    const absent = cause instanceof Deno.errors.ConnectionRefused;
    const hint = absent && near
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
