// A failure here means that Deno has changed: see internal/deno_quirks.ts.
import { assertEquals } from "@std/assert";
import { Duplex } from "node:stream";
import { connect, createServer, type TLSSocket } from "node:tls";
import {
  NO_HANDSHAKE_TIMEOUT,
  takeTlsRecords,
} from "../../internal/deno_quirks.ts";
import { nextTurn } from "../../internal/next_turn.ts";
import { certificates } from "../_certificates.ts";
import { realTest } from "../_support.ts";

realTest("the record layer of node:tls works without its streams", async () => {
  using certs = certificates();
  const wires: Duplex[] = [1, 0].map((other) =>
    new Duplex({
      read() {},
      write(chunk, _encoding, done) {
        wires[other].push(chunk);
        done();
      },
    })
  );
  const client = connect({ socket: wires[0], ca: certs.ca.cert });
  const server = await new Promise<TLSSocket>((resolve) =>
    createServer(
      { ...certs.server.options, handshakeTimeout: NO_HANDSHAKE_TIMEOUT },
      resolve,
    ).emit("connection", wires[1])
  );
  await nextTurn();
  const heard: (Uint8Array | null)[] = [];
  const sender = takeTlsRecords(client, () => {});
  const receiver = takeTlsRecords(server, (data) => heard.push(data));
  const data = new Uint8Array(48 * 1024).fill(7);
  receiver.decrypt(sender.encrypt(data));
  receiver.decrypt(sender.end());
  assertEquals(heard, [data, null]);
  client.destroy();
  server.destroy();
  await nextTurn();
}, { programs: ["openssl"] });
