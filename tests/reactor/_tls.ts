// What the TLS tests share.
import { type Connection, lines, type TlsOptions } from "../../reactor/mod.ts";
import { certificates } from "../_certificates.ts";
import { run } from "../_process.ts";
import { type Rig, socketTest } from "./_support.ts";

export type Certs = ReturnType<typeof certificates>;

export function tlsTest(name: string, body: (r: Rig, certs: Certs) => unknown) {
  socketTest(name, async (r) => {
    using certs = certificates();
    await body(r, certs);
  }, ["openssl"]);
}

/** Starts a server, and connects one client to it. */
export async function pair(r: Rig, accept: TlsOptions, tls: TlsOptions | true) {
  const { server } = r.serve(undefined, { tls: accept });
  const client = r.reactor.connect({ port: server.addr.port!, tls });
  const conn: Connection = (await server[Symbol.asyncIterator]().next()).value;
  return { client, conn };
}

export async function exchange(conn: Connection, request: string) {
  conn.sendData(request);
  for await (const line of conn.frames(lines())) return line;
  return undefined;
}

export const shout = {
  receiveLine(this: Connection, line: string) {
    this.sendData(`${line.toUpperCase()}\n`);
    this.closeConnectionAfterWriting();
  },
};

export const sClient = (port: number, certs: Certs, ...args: string[]) =>
  run([
    ..."openssl s_client -quiet -verify_return_error -connect".split(" "),
    ...[`127.0.0.1:${port}`, "-CAfile", certs.ca.certFile, ...args],
  ], { input: "hello\n" });
