import { Connection, Reactor } from "@tickwire/tickwire/reactor";

class Echo extends Connection {
  override receiveData(data: Uint8Array): void {
    this.sendData(data);
  }
}

new Reactor().startServer({ port: Number(Deno.args[0]) }, Echo);
