import type { CloseReason } from "./close_reason.ts";

/** A reactor's counters at one moment. */
export interface ReactorStats {
  /** How many connections are open. */
  connections: number;
  /** How many it has had in all. */
  totalConnections: number;
  /**
   * How many of those a server turned away for their address, and closed with
   * `"local"`. It is absent until one has been.
   */
  refusedConnections?: number;
  /** The bytes that its connections have read, after decryption. */
  bytesRead: number;
  /** The bytes that they have written, before encryption. */
  bytesWritten: number;
  /** How many have closed, by reason. A reason that never came up is absent. */
  closes: Partial<Record<CloseReason, number>>;
  /**
   * How many datagrams, in or out, found their socket's queue full. It is
   * absent until one has. What the system or the network drops is not counted.
   */
  droppedDatagrams?: number;
}
