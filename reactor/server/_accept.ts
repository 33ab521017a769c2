import { explain } from "../../internal/errors.ts";
import { nextTurn } from "../../internal/next_turn.ts";
import { sleep } from "../../internal/sleep.ts";
import type { Runtime } from "../runtime/_shared_runtime.ts";
import type { Listener, Transport } from "../transport.ts";

/** An accept of a waiting client never leaves the promise job queue. */
const ACCEPTS_A_TURN = 64;
const PAUSE = 50;
const REPORT_EVERY = 60_000;

/** The errors of a client that left before it was accepted. */
const CLIENT_LEFT = ["NotConnected", "ConnectionReset", "ConnectionAborted"];

export interface Acceptor {
  /** Aborts when accepting is to end. */
  readonly signal: AbortSignal;
  /** A promise, while there is no room for another client. */
  full(): Promise<void> | undefined;
  admit(transport: Transport): void;
}

/** Accepts until the listener is closed, whatever else goes wrong. */
export async function acceptAll(
  listener: Listener,
  acceptor: Acceptor,
  runtime: Runtime,
): Promise<void> {
  const { signal } = acceptor;
  let reportedAt = -Infinity;
  for (let count = 1; !signal.aborted; count++) {
    const wait = acceptor.full() ??
      (count % ACCEPTS_A_TURN === 0 ? nextTurn() : undefined);
    if (wait) {
      await wait;
      continue;
    }
    try {
      const transport = await listener.accept();
      // The server's other listener may have taken the last place meanwhile.
      for (let room; !signal.aborted && (room = acceptor.full());) await room;
      if (signal.aborted) transport.close();
      else acceptor.admit(transport);
    } catch (error) {
      if (signal.aborted || error instanceof Deno.errors.BadResource) return;
      if (error instanceof Error && CLIENT_LEFT.includes(error.name)) continue;
      // Most likely the descriptors have run out, and will come back.
      const now = runtime.clock.monotonic();
      if (now - reportedAt >= REPORT_EVERY) {
        reportedAt = now;
        // Its frames tell nothing, and Deno needs a descriptor to show them.
        if (error instanceof Error) error.stack = String(error);
        runtime.report(explain(error, "accept a client for now"));
      }
      await sleep(PAUSE, runtime.clock, signal).catch(() => {});
    }
  }
}
