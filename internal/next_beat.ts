/** The first beat after `now` of those that follow `last`. Missed ones are skipped. */
export function nextBeat(last: number, period: number, now: number): number {
  return last + period * Math.max(Math.floor((now - last) / period) + 1, 1);
}
