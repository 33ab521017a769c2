// Shows each line that is typed, until Ctrl-D.
// deno run examples/reactor/keyboard_lines.ts
import { Reactor } from "@tickwire/tickwire/reactor";

await Reactor.run((reactor) => {
  reactor.openKeyboard({
    receiveLine: (line) => console.log(`line: ${JSON.stringify(line)}`),
    unbind: () => reactor.stop(),
  });
});
