/** Waits on `clock`, and rejects at once if `signal` aborts. */
export function sleep(
  delay: number,
  clock: { setTimer(delay: number, callback: () => void): () => void },
  signal: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const cancel = clock.setTimer(delay, () => {
      signal.removeEventListener("abort", abort);
      resolve();
    });
    const abort = (): void => {
      cancel();
      reject(signal.reason);
    };
    signal.addEventListener("abort", abort, { once: true });
  });
}
