import type { Connection } from "../reactor/connection/connection.ts";

/** Options for `App.connect`. */
export interface TestClientOptions {
  /**
   * How long a read waits, in real time, before it rejects.
   *
   * @default {5000}
   */
  timeout?: number;
}

/** A client of an app, in memory. It speaks lines, or a codec's messages. Iterate it for those that it gets, up to the end. */
export interface TestClient<In = string, Out = string>
  extends AsyncIterable<In>, AsyncDisposable {
  /** The client's connection, for raw bytes, a half-close or TLS. */
  readonly connection: Connection;
  /** Sends a message, and resolves to the next one that it gets. It rejects if there is none. */
  request(line: Out): Promise<In>;
  /** Sends a message, and waits for nothing. */
  write(message: Out): void;
  /** The next message, or `undefined` once the app has closed. */
  read(): Promise<In | undefined>;
  /** Sends `data` as it is, with no line end. */
  send(data: string | Uint8Array): void;
  /** The next line, without its end, or `undefined` once the app has closed. */
  readLine(): Promise<string | undefined>;
  /** Disconnects, and resolves when the app has noticed. */
  close(): Promise<void>;
}
