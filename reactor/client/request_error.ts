/**
 * A client's request got no reply. `sent` says whether it may have been carried
 * out, and `cause` is what ended the connection or the last dial.
 *
 * @example Usage
 * ```ts
 * import { Reactor, RequestError } from "@tickwire/tickwire/reactor";
 * import { MemoryListener } from "@tickwire/tickwire/reactor/testing";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * await using reactor = new Reactor();
 * const listener = new MemoryListener();
 * reactor.startServer({ listener }, {
 *   receiveLine() {
 *     this.closeConnection();
 *   },
 * });
 *
 * const client = reactor.client({ open: () => listener.connect() });
 * const error = await assertRejects(() => client.request("PAY"), RequestError);
 * assertEquals([error.code, error.sent], ["lost", true]);
 * ```
 */
export class RequestError extends Error {
  /** Always `"RequestError"`. */
  override readonly name = "RequestError";
  /** Its time ran out, its connection ended, the client stopped, or a limit was reached. */
  readonly code: "timeout" | "lost" | "stopped" | "overflow";
  /** If true, the peer may have carried it out. If false, the peer never saw it. */
  readonly sent: boolean;

  /** Creates the error. A client does that. */
  constructor(
    message: string,
    options: ErrorOptions & Pick<RequestError, "code" | "sent">,
  ) {
    super(message, options);
    this.code = options.code;
    this.sent = options.sent;
  }
}
