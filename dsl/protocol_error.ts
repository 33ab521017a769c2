/**
 * The client's mistake, such as a line that is too long. Its message is fit for
 * the client to see. After one, the connection closes, since what follows could
 * be taken for a request. A framer or a handler may throw one too.
 *
 * @example Usage
 * ```ts
 * import { App, ProtocolError } from "@tickwire/tickwire/dsl";
 * import { assertEquals } from "@std/assert";
 *
 * const app = new App().notFound(() => {
 *   throw new ProtocolError("this is no web server");
 * });
 * await using client = app.connect();
 * assertEquals(await client.request("GET / HTTP/1.1"), "ERROR this is no web server");
 * assertEquals(await client.readLine(), undefined);
 * ```
 */
export class ProtocolError extends Error {
  /** The name of the class. */
  override name = "ProtocolError";
}
