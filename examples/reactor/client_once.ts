// Sends back the first thing that a server says, and hangs up.
// deno run --allow-net examples/reactor/client_once.ts [PORT]
import { Connection, Reactor } from "@tickwire/tickwire/reactor";

class Parrot extends Connection {
  readonly #reactor: Reactor;

  constructor(reactor: Reactor) {
    super();
    this.#reactor = reactor;
  }

  override receiveData(data: Uint8Array): void {
    this.sendData(data);
    this.closeConnectionAfterWriting();
  }

  override unbind(reason: string): void {
    console.log(`closed: ${this.error ?? reason}`);
    this.#reactor.stop();
  }
}

await Reactor.run((reactor) => {
  const port = Number(Deno.args[0] ?? 8081);
  reactor.connect({ port }, () => new Parrot(reactor));
});
