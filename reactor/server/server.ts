import type { Address } from "../address.ts";
import type { Connection } from "../connection/connection.ts";
import type { ReadOptions, StopOptions } from "../options.ts";

/**
 * A listening server. Iterate it for its connections: all of them if it has no
 * handler, else those accepted meanwhile. Leaving the iteration does not stop
 * it. Disposing of it does.
 */
export interface Server<
  C extends Connection = Connection,
  A extends Address = Address,
> extends AsyncIterable<C>, AsyncDisposable {
  /** Where it listens, with the real port. */
  readonly addr: A;
  /** Its open connections. */
  readonly connections: ReadonlySet<C>;
  /** Resolves when its port is free and its last connection has closed. */
  readonly stopped: Promise<void>;
  /**
   * Takes the next connection, as one step of an iteration would. It rejects
   * with `Deno.errors.TimedOut` after `timeout`, with the reason of `signal`,
   * or with `Deno.errors.BadResource` once the server has stopped accepting.
   */
  accept(options?: ReadOptions): Promise<C>;
  /**
   * Stops accepting, lets each connection finish the work in hand, and cuts
   * those that are left after the grace period. Returns `stopped`.
   */
  stop(options?: StopOptions): Promise<void>;
}
