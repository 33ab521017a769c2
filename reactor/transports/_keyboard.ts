import { nodeSource, StreamTransport } from "./_streams.ts";
import type { BuiltinTransport } from "./_types.ts";
import type { KeyboardOptions } from "./options.ts";

/** Reads standard input and writes standard output, and closes neither. */
export function openKeyboard({ raw }: KeyboardOptions): BuiltinTransport {
  // A read of `Deno.stdin` can be ended only by closing it for good.
  const { stdin } = process;
  if (stdin.listenerCount("data") > 0) {
    throw new Deno.errors.Busy(
      "Cannot open the keyboard: standard input already has a reader",
    );
  }
  const switched = raw === true && Deno.stdin.isTerminal();
  if (switched) Deno.stdin.setRaw(true, { cbreak: true });
  const source = nodeSource(stdin);
  return new StreamTransport(source, {
    async write(chunk) {
      for (let sent = 0; sent < chunk.length;) {
        sent += await Deno.stdout.write(chunk.subarray(sent));
      }
    },
    end: () => Promise.resolve(),
  }, () => {
    source.detach();
    try {
      if (switched) Deno.stdin.setRaw(false);
    } catch { /* The terminal has hung up. */ }
  });
}
