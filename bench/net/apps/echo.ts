import { Connection, Reactor } from "@tickwire/tickwire/reactor";

class Echo extends Connection {
  override receiveData(data: Uint8Array): void {
    this.sendData(data);
  }
}

/** Sends from the read buffer, as `pipe` does, and so owns no bytes. */
class PeekingEcho extends Connection {
  override async postInit(): Promise<void> {
    const echoed = this.frames((input) => {
      if (input.length === 0) return undefined;
      this.sendData(input.peek());
      input.skip(input.length);
      return true;
    });
    for await (const _ of echoed);
  }
}

const [port, variant] = Deno.args;
new Reactor().startServer(
  { port: Number(port) },
  variant === "peek" ? PeekingEcho : Echo,
);
