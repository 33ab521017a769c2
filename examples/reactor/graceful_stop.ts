// On SIGINT or SIGTERM, takes no new clients and lets the others finish.
// A second signal stops at once.
// deno run --allow-net examples/reactor/graceful_stop.ts [PORT]
import { Reactor } from "@tickwire/tickwire/reactor";

await Reactor.run((reactor) => {
  const server = reactor.startServer({ port: Number(Deno.args[0] ?? 3000) }, {
    receiveLine(line) {
      this.sendData(`done: ${line}\n`);
    },
  });
  server.stopped.then(() => reactor.stop());
  reactor.addShutdownHook(() => console.log("stopped"));

  let signals = 0;
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    Deno.addSignalListener(signal, () => {
      if (++signals > 1) return void reactor.stop({ grace: 0 });
      reactor.stopServer(server);
      console.log(`waiting for ${server.connections.size} connection(s)`);
    });
  }
  console.log(`listening on ${server.addr.port}`);
});
