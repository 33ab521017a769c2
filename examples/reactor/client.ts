// Greets the echo server, and shows all that comes back.
// deno run --allow-net examples/reactor/client.ts [PORT]
import { Connection, Reactor } from "@tickwire/tickwire/reactor";

class Greeter extends Connection {
  override postInit(): void {
    this.sendData("Hello\n");
  }

  override receiveData(data: Uint8Array): void {
    console.log(JSON.stringify(new TextDecoder().decode(data)));
  }
}

await using reactor = new Reactor();
const port = Number(Deno.args[0] ?? 8081);
const client = reactor.connect({ port }, Greeter);
await client.opened;
await client.closed;
