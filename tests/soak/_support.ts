import { type Connection, lines, Reactor } from "../../reactor/mod.ts";
import { certificates } from "../_certificates.ts";
import { script, start } from "../_process.ts";
import { capMemory } from "./_cap.ts";

export const programs = ["openssl", "prlimit"];

export type Port =
  | "plain"
  | "secure"
  | "web"
  | "few"
  | "proxied"
  | "json"
  | "prefixed"
  | "endless";

export interface Stats {
  connections: number;
  closes: Record<string, number>;
  heap: number;
  buffers: number;
  /** The closed connections that something still holds. */
  uncollected: number;
  descriptors: number;
  subscribers: number;
  /** How the requests of its own client ended, if it is `relayed`. */
  relay: Record<"answered" | "aborted" | "lost", number>;
}

export async function nextLine(connection: Connection) {
  for await (const line of connection.frames(lines({ maxLength: Infinity }))) {
    return line;
  }
  return undefined;
}

export function ask(connection: Connection, line: string) {
  connection.sendData(`${line}\n`);
  return nextLine(connection);
}

/** Starts the server under a memory cap, with a reactor for its clients. */
export async function cappedServer(
  overrides: {
    settings?: object;
    limits?: object;
    handshakeTimeout?: number;
    relayed?: boolean;
  } = {},
) {
  await using stack = new AsyncDisposableStack();
  const certs = stack.use(certificates());
  const command = script(
    "tests/soak/_server.ts",
    certs.server.certFile,
    certs.server.keyFile,
    JSON.stringify(overrides),
  );
  const child = stack.use(
    start(command.toSpliced(2, 0, "--v8-flags=--expose-gc")),
  );
  const ports: Record<Port, number> = JSON.parse(
    (await child.expect(/^\{.*\}\n/))[0],
  );
  await capMemory(child.pid);

  const reactor = stack.adopt(
    new Reactor(),
    (reactor) => reactor.stop({ grace: 0 }),
  );
  const tls = { caCerts: certs.ca.cert };
  const connect = (port: Port = "plain") =>
    reactor.connect({ port: ports[port], tls: port === "secure" && tls });
  const owned = stack.move();
  return {
    child,
    ports,
    reactor,
    tls,
    connect,
    async stats(): Promise<Stats> {
      await using connection = connect();
      return JSON.parse((await ask(connection, "STATS"))!);
    },
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}

export type CappedServer = Awaited<ReturnType<typeof cappedServer>>;
