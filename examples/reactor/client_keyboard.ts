// Sends typed lines to the echo server, through a queue.
// deno run --allow-net examples/reactor/client_keyboard.ts [PORT]
import { lines, Queue, Reactor } from "@tickwire/tickwire/reactor";

await using reactor = new Reactor();
const typed = new Queue<string>();
typed.push("Hello\n");

reactor.openKeyboard({
  async receiveLine(line) {
    await typed.drain();
    typed.push(`${line}\n`);
  },
  unbind: () => typed.close(),
});

const server = reactor.connect({ port: Number(Deno.args[0] ?? 8081) });
server.sendAll(typed).then(() => server.closeWrite());
for await (const line of server.frames(lines())) console.log(line);
