import type { Connection } from "../reactor/connection/connection.ts";

/** Options for `App.connect`. */
export interface TestClientOptions {
  /**
   * How long a read waits for its line, in real time, before it rejects.
   *
   * @default {5000}
   */
  timeout?: number;
}

/** A client of an app, in memory. Iterate it for the lines that it gets, up to the end. */
export interface TestClient extends AsyncIterable<string>, AsyncDisposable {
  /** The client's connection, for raw bytes, a half-close or TLS. */
  readonly connection: Connection;
  /** Sends a line, and resolves to the next line that it gets. It rejects if there is none. */
  request(line: string): Promise<string>;
  /** Sends `data` as it is, with no line end. */
  send(data: string | Uint8Array): void;
  /** The next line, without its end, or `undefined` once the app has closed. */
  readLine(): Promise<string | undefined>;
  /** Disconnects, and resolves when the app has noticed. */
  close(): Promise<void>;
}
