// The line workload without the DSL, through the routes that the peers use.
import { LineConnection, Reactor } from "@tickwire/tickwire/reactor";
import { dispatch } from "../peers/routes.mjs";

class Lines extends LineConnection {
  override receiveLine(line: string): void {
    this.sendData(`${dispatch(line)}\n`);
  }
}

new Reactor().startServer({ port: Number(Deno.args[0]) }, Lines);
