/**
 * A stream of bytes that a `Connection` can run over. Every `Deno.Conn` is one.
 * The reactor keeps at most one read and one write pending.
 */
export interface Transport {
  /** Fills the start of `buffer`. Resolves to the count, or `null` at the end. */
  read(buffer: Uint8Array): Promise<number | null>;
  /**
   * Writes at least one byte of `data`, and resolves to the count. The caller
   * reuses `data` from then on.
   */
  write(data: Uint8Array): Promise<number>;
  /** Tells the peer that no more will be written. Reading goes on. */
  closeWrite(): Promise<void>;
  /** Releases everything, and settles a pending read or write. */
  close(): void;
  /** The address of this end, if it has one. */
  readonly localAddr?: Deno.Addr;
  /** The address of the other end, if it has one. */
  readonly remoteAddr?: Deno.Addr;
}

/** A source of transports for a server. Every `Deno.Listener` is one. */
export interface Listener {
  /** Waits for the next client. */
  accept(): Promise<Transport>;
  /** Stops listening, and rejects a pending `accept`. */
  close(): void;
  /** Where it listens. */
  readonly addr: Deno.Addr;
}
