// Answers each number with that Fibonacci number. The work is on threads, so a
// large one holds up no other client.
// deno run --allow-net examples/reactor/defer.ts [PORT]
import { Reactor } from "@tickwire/tickwire/reactor";

function fibonacci(n: number): number {
  if (!Number.isInteger(n) || n < 0) throw new RangeError("not a count");
  return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

await Reactor.run((reactor) => {
  const server = reactor.startServer({ port: Number(Deno.args[0] ?? 8082) }, {
    async receiveLine(line) {
      const answer = await reactor.defer(fibonacci, {
        args: [Number(line)],
        timeout: 1000,
      }).catch((error) => `error: ${error.message}`);
      this.sendData(`${answer}\n`);
    },
  });
  console.log(`listening on ${server.addr.port}`);
});
