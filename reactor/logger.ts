/**
 * Where a reactor, an app or the daemon writes its messages. `console` is one.
 * Control characters from a peer are escaped before they get here.
 */
export interface Logger {
  /** Traffic, when an app has `debug` on. */
  debug(message: string): void;
  /** A start, a stop and the like. */
  info(message: string): void;
  /** An error that nothing else has handled. */
  error(message: string): void;
}
