// Shows each key as it is pressed, until "q".
// deno run examples/reactor/keyboard.ts
import { Reactor } from "@tickwire/tickwire/reactor";

await using reactor = new Reactor();
const keyboard = reactor.openKeyboard({
  receiveData(data) {
    const keys = new TextDecoder().decode(data);
    this.sendData(`keys: ${JSON.stringify(keys)}\n`);
    if (keys.includes("q")) this.closeConnectionAfterWriting();
  },
}, { raw: true });
await keyboard.closed;
