function listen(signal: Deno.Signal, listener: () => void): Disposable {
  Deno.addSignalListener(signal, listener);
  return {
    [Symbol.dispose]: () => Deno.removeSignalListener(signal, listener),
  };
}

/** Keeps SIGHUP from ending the process, until it is disposed of. */
export function ignoreHangup(): Disposable {
  return listen("SIGHUP", () => {});
}

/** Calls `stop` on SIGINT and SIGTERM, until it is disposed of. `again` is true from the second on. */
export function onStopSignal(stop: (again: boolean) => void): Disposable {
  const stack = new DisposableStack();
  // With its first listener, Deno stops ignoring SIGHUP under nohup. What shows
  // nohup without a permission is that it leaves no output on a terminal.
  if (!Deno.stdout.isTerminal() && !Deno.stderr.isTerminal()) {
    stack.use(ignoreHangup());
  }
  let count = 0;
  const listener = (): void => stop(count++ > 0);
  stack.use(listen("SIGINT", listener));
  stack.use(listen("SIGTERM", listener));
  return stack;
}
