// deno run --allow-net examples/reactor/echo_server.ts [PORT]
import { Reactor } from "@tickwire/tickwire/reactor";

const port = Number(Deno.args[0] ?? 8081);

await Reactor.run((reactor) => {
  const server = reactor.startServer({ hostname: "localhost", port }, {
    postInit() {
      console.log("a client has connected");
    },
    receiveData(data) {
      this.sendData("echo: ");
      this.sendData(data);
    },
  });
  console.log(`listening on ${server.addr.port}`);
});
