// Listens on a port that the system picks, and tells each client its address.
// deno run --allow-net examples/reactor/any_port.ts
import { Reactor } from "@tickwire/tickwire/reactor";

await using reactor = new Reactor();
const server = reactor.startServer({ port: 0 });
console.log(`listening on ${server.addr.port}`);

for await (const conn of server) {
  conn.sendData(`you are ${conn.peername?.hostname}:${conn.peername?.port}\n`);
  conn.closeConnectionAfterWriting();
}
