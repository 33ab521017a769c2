type Schedule = (callback: () => void) => unknown;

// Looked up when first needed, which in Deno takes 9 ms.
let setImmediate: Schedule | false | undefined;

/**
 * Resolves on the next turn of the event loop: after all promise jobs, and with
 * a chance for I/O and timers to run.
 */
export function nextTurn(): Promise<void> {
  setImmediate ??= (globalThis as { setImmediate?: Schedule }).setImmediate ??
    false;
  return new Promise((resolve) => {
    // Twice as fast as a message, and 2,000 times as fast as `setTimeout(0)`.
    if (setImmediate) return void setImmediate(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}
