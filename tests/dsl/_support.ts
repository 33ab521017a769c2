// What the DSL's tests share.
import type { AppOptions, TestClient } from "../../dsl/mod.ts";
import { App } from "../../dsl/mod.ts";
import { nextTurn } from "../../internal/next_turn.ts";
import { ManualClock } from "../../signal/mod.ts";
import { script, start } from "../_process.ts";

/** An app on a manual clock, with a log that the test can read. */
export function rig<
  Session = Record<string, unknown>,
  Frame extends string | { line: string } = string,
>(
  options: AppOptions<Session, Frame> = {},
) {
  const clock = new ManualClock();
  const log = {
    debug: [] as string[],
    info: [] as string[],
    error: [] as string[],
  };
  const logger = {
    debug: (message: string) => log.debug.push(message),
    info: (message: string) => log.info.push(message),
    error: (message: string) => log.error.push(message),
  };
  return { app: new App({ clock, logger, ...options }), clock, log, logger };
}

/** Lets what is under way in memory come to rest. */
export async function settle() {
  for (let i = 0; i < 8; i++) await nextTurn();
}

async function sendAndEnd(client: TestClient, chunks: (string | Uint8Array)[]) {
  for (const [index, chunk] of chunks.entries()) {
    if (index > 0) await settle();
    client.send(chunk);
  }
  client.connection.closeWrite();
}

type Connectable = { connect(): TestClient };

/** Sends the chunks, each in a read of its own, and returns all the lines up to the close. */
export async function talk(
  app: Connectable,
  ...chunks: (string | Uint8Array)[]
) {
  await using client = app.connect();
  await sendAndEnd(client, chunks);
  return await Array.fromAsync(client);
}

/** The same, with the exact reply as one character a byte. */
export async function talkRaw(
  app: Connectable,
  ...chunks: (string | Uint8Array)[]
) {
  await using client = app.connect();
  await sendAndEnd(client, chunks);
  const reply = await Array.fromAsync(client.connection);
  return reply.flatMap((chunk) =>
    Array.from(chunk, (byte) => String.fromCharCode(byte))
  ).join("");
}

/** One byte for each character. */
export const raw = (text: string) =>
  Uint8Array.from(text, (char) => char.charCodeAt(0));

/** The next `count` lines. */
export async function readLines(client: TestClient, count: number) {
  const lines = [];
  while (lines.length < count) lines.push(await client.readLine());
  return lines;
}

/** The command for a script, with these flags for Deno in place of `-A`. */
export function scriptWith(flags: string[], path: string, ...args: string[]) {
  return script(path, ...args).flatMap((word) =>
    word === "-A" ? ["--no-prompt", ...flags] : word
  );
}

/** Starts a program on a free port, and waits until it listens. */
export async function launch(command: string[], env?: Record<string, string>) {
  const child = start([...command, "-p", "0"], { env });
  try {
    const [, port] = await child.expect(/listening on \S+:(\d+)/, "stderr");
    return Object.assign(child, { port: Number(port) });
  } catch (error) {
    await child[Symbol.asyncDispose]();
    throw error;
  }
}

/** A client on a real socket, which uses none of Tickwire. */
export async function dial(
  address: number | Deno.Conn,
  hostname = "127.0.0.1",
) {
  const conn = typeof address === "number"
    ? await Deno.connect({ hostname, port: address })
    : address;
  const buffer = new Uint8Array(4096);
  let unread = "";
  const send = (text: string) => conn.write(raw(text));
  async function readLine() {
    while (!unread.includes("\n")) {
      const count = await conn.read(buffer);
      if (count === null) return undefined;
      unread += String.fromCharCode(...buffer.subarray(0, count));
    }
    const [line] = unread.split("\n", 1);
    unread = unread.slice(line.length + 1);
    return line.trimEnd();
  }
  return {
    send,
    readLine,
    request: (line: string) => send(`${line}\r\n`).then(readLine),
    [Symbol.dispose]: () => conn.close(),
  };
}

/** One request on a connection of its own. */
export async function ask(
  address: number | Deno.Conn,
  line: string,
  hostname?: string,
) {
  using client = await dial(address, hostname);
  return await client.request(line);
}
