import { BatchQueue } from "../../internal/batch_queue.ts";
import { releaseReadAhead } from "../../internal/deno_quirks.ts";
import { nextTurn } from "../../internal/next_turn.ts";
import { systemClock } from "../../signal/clock.ts";
import { nodeSource, type Source, StreamTransport } from "./_streams.ts";
import type { BuiltinTransport } from "./_types.ts";
import type { KeyboardOptions } from "./options.ts";

const CTRL_C = 3;
const MAX_TYPED_AHEAD = 1024;

/** Reads standard input and writes standard output, and closes neither. */
export function openKeyboard({ raw }: KeyboardOptions): BuiltinTransport {
  // A read of `Deno.stdin` can be ended only by closing it for good.
  const { stdin } = process;
  if (stdin.listenerCount("data") > 0) {
    throw new Deno.errors.Busy(
      "Cannot open the keyboard: standard input already has a reader",
    );
  }
  const input = nodeSource(stdin);
  const keys = raw && Deno.stdin.isTerminal() ? rawKeys(input) : undefined;
  // A read that an earlier keyboard left behind does not keep the process alive.
  const letGo = systemClock.setTimer(Infinity, () => {});
  return new StreamTransport(keys ?? input, {
    async write(chunk) {
      for (let sent = 0; sent < chunk.length;) {
        sent += await Deno.stdout.write(chunk.subarray(sent));
      }
    },
    end: () => Promise.resolve(),
  }, () => {
    input.detach();
    keys?.restore();
    letGo();
    nextTurn().then(() => releaseReadAhead(stdin));
  });
}

/**
 * Puts the terminal in raw mode. If the terminal itself turned Ctrl-C into
 * SIGINT, the process would die with the echo still off. So the key is read,
 * also while the connection is paused, and the signal raised here.
 */
function rawKeys(input: Source): Source & { restore(): void } {
  const typed = new BatchQueue<Uint8Array>(MAX_TYPED_AHEAD);
  const chunks = typed.iterate();

  async function watch(): Promise<void> {
    for (let chunk; (chunk = await input.read());) {
      if (typed.closed) return;
      if (chunk.includes(CTRL_C)) interrupt();
      typed.push(chunk.filter((byte) => byte !== CTRL_C));
      await typed.room();
    }
  }

  function interrupt(): void {
    setRaw(false);
    Deno.kill(Deno.pid, "SIGINT");
    // If the process listens for the signal, it is still here a moment later.
    clearTimeout(resume);
    resume = setTimeout(() => setRaw(true), 100);
  }

  let resume: ReturnType<typeof setTimeout> | undefined;
  setRaw(true);
  watch().then(() => typed.close(), (error) => typed.close({ error }));
  return {
    read: async () => (await chunks.next()).value ?? null,
    restore() {
      clearTimeout(resume);
      typed.close();
      setRaw(false);
    },
  };
}

function setRaw(raw: boolean): void {
  try {
    Deno.stdin.setRaw(raw);
  } catch { /* The terminal has hung up, which the next read tells. */ }
}
