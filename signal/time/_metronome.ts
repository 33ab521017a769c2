import { nextBeat } from "../../internal/next_beat.ts";
import type { Port } from "../engine/_port.ts";

/**
 * Wakes the graph every `period` without drifting. Returns a function for each
 * step to call, which says whether a beat has come. Only then is the next one
 * set, so a graph that nobody pulls costs nothing and gets no backlog.
 */
export function metronome(port: Port, period: number): () => boolean {
  let due = port.clock.monotonic();
  let beat = false;

  function arm(): void {
    const now = port.clock.monotonic();
    due = nextBeat(due, period, now);
    port.setTimer(due - now, () => {
      beat = true;
      port.wake();
    });
  }

  port.set("source");
  port.set("live");
  arm();
  return () => {
    if (!beat) return false;
    beat = false;
    arm();
    return true;
  };
}
