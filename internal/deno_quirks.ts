// Whatever leans on behaviour that Deno does not promise, for want of a
// documented way. Each has a test in tests/internal/deno_quirks_test.ts, which
// fails when Deno changes.

/**
 * `Deno.connect`, which an abort either cancels or leaves to resolve.
 *
 * Deno calls `throwIfAborted` once more when the socket is open, so an abort
 * at that moment would leave it open for good, with no handle to close it by.
 * With no signal at all, an attempt would keep the process alive for minutes.
 */
export function connectTcp(
  address: { hostname?: string; port: number },
  cancel: AbortSignal,
): Promise<Deno.Conn> {
  cancel.throwIfAborted();
  const signal = AbortSignal.any([cancel]);
  signal.throwIfAborted = () => {};
  return Deno.connect({ ...address, signal });
}
