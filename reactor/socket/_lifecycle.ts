import type { CloseReason } from "../close_reason.ts";
import type { Scope } from "../runtime/_runtime.ts";
import type { LinkSettings } from "./_settings.ts";
import type { Flushable } from "../runtime/_tick.ts";
import type { Wire } from "./_buffered_stream.ts";

/** How a link reaches the object that users see. */
export interface LinkHooks {
  /** What the error handler is shown as the source of an error. */
  readonly source?: unknown;
  /** A transport has opened: the first, or TLS on top of it. */
  opened?(): void;
  ended?(): unknown;
  closed?(reason: CloseReason): unknown;
}

/** A link, as its parts see it. */
export interface LinkCore extends Flushable {
  readonly scope: Scope;
  readonly settings: LinkSettings;
  readonly accepted: boolean;
  readonly wire: Wire;
  readonly hooks: LinkHooks;
  readonly intake: { readonly neglected: boolean };
  readonly state: "opening" | "open" | "closing" | "lingering" | "closed";
  readonly reason: CloseReason | undefined;
  readonly error: unknown;
  readonly datagrams: boolean;
  readonly stopping: boolean;
  readonly keptOpen: boolean;
  readonly halfClosed: boolean;
  readonly backedUp: boolean;
  flushSoon(): void;
  fail(error: unknown): void;
  closeAfterWriting(reason: CloseReason, error?: unknown): void;
  close(reason: CloseReason, error?: unknown): void;
}
