// Drives another event loop, such as a GUI toolkit's, from the reactor.
// deno run examples/reactor/foreign_loop.ts
import { Reactor } from "@tickwire/tickwire/reactor";

/** Has the shape of a toolkit behind `Deno.dlopen`: one call handles one event. */
function toolkit(name: string): () => boolean {
  const events = ["open", "click", "close"];
  return () => {
    console.log(`${name}: ${events.shift()}`);
    return events.length > 0;
  };
}

await using reactor = new Reactor();

// On every tick, for the least delay. This keeps a core busy.
const eager = toolkit("each tick");
for await (const _ of reactor.ticks()) if (!eager()) break;

// A hundred times a second, which costs next to nothing.
const calm = toolkit("each 10 ms");
for await (const _ of reactor.every(10)) if (!calm()) break;
