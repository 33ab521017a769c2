/** How long after its SIGHUP a terminal may take to close. */
const CLOSING_TIME = 1000;

/** Calls `listener` on a signal, until it is disposed of. */
export function onSignal(
  signal: Deno.Signal,
  listener: () => void,
): Disposable {
  Deno.addSignalListener(signal, listener);
  return {
    [Symbol.dispose]: () => Deno.removeSignalListener(signal, listener),
  };
}

/**
 * Keeps SIGHUP from ending the process, until it is disposed of. With its first
 * listener for any signal, Deno stops ignoring SIGHUP under nohup.
 */
export function ignoreHangup(): Disposable {
  return onSignal("SIGHUP", () => {});
}

/** Calls `stop` on SIGINT and SIGTERM, until it is disposed of. `again` is true from the second on. */
export function onStopSignal(stop: (again: boolean) => void): Disposable {
  const stack = new DisposableStack();
  let count = 0;
  const listener = (): void => stop(count++ > 0);
  stack.use(onSignal("SIGINT", listener));
  stack.use(onSignal("SIGTERM", listener));
  return stack;
}

/** What shows nohup without a permission is that it leaves no output on a terminal. */
function onTerminal(): boolean {
  return Deno.stdout.isTerminal() || Deno.stderr.isTerminal();
}

/** Calls `stop` on SIGHUP if the process is on a terminal, and else ignores it. */
export function stopOnHangup(stop: () => void): Disposable {
  return onTerminal() ? onSignal("SIGHUP", stop) : ignoreHangup();
}

/** Calls `reload` on SIGHUP, or `stop` if that came because the terminal has closed. */
export function reloadOnHangup(
  reload: () => void,
  stop: () => void,
): Disposable {
  if (!onTerminal()) return onSignal("SIGHUP", reload);
  const stack = new DisposableStack();
  let timer: ReturnType<typeof setTimeout> | undefined;
  stack.defer(() => clearTimeout(timer));
  // A terminal that has closed no longer passes for one.
  stack.use(onSignal("SIGHUP", () => {
    if (!onTerminal()) return stop();
    reload();
    clearTimeout(timer);
    timer = setTimeout(() => onTerminal() || stop(), CLOSING_TIME);
  }));
  return stack;
}
