const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** Calls `stop` on SIGINT and SIGTERM, until it is disposed of. `again` is true from the second on. */
export function onStopSignal(stop: (again: boolean) => void): Disposable {
  let count = 0;
  const listener = (): void => stop(count++ > 0);
  for (const signal of STOP_SIGNALS) Deno.addSignalListener(signal, listener);
  return {
    [Symbol.dispose]() {
      for (const signal of STOP_SIGNALS) {
        Deno.removeSignalListener(signal, listener);
      }
    },
  };
}
