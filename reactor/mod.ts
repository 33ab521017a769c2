/**
 * Connections, timers and threads, after Ruby's EventMachine.
 *
 * ```ts
 * import { lines, Reactor } from "@tickwire/tickwire/reactor";
 * import { assertEquals } from "@std/assert";
 *
 * await using reactor = new Reactor();
 * const server = reactor.startServer({ port: 0 }, {
 *   receiveLine(line) {
 *     this.sendData(`${line.toUpperCase()}\n`);
 *   },
 * });
 *
 * const client = reactor.connect(server.addr);
 * client.sendData("hello\n");
 * client.closeWrite();
 * assertEquals(await Array.fromAsync(client.frames(lines())), ["HELLO"]);
 * ```
 *
 * @module
 */
export { Reactor } from "./reactor.ts";
export type { ReactorOptions } from "./reactor_options.ts";
export type { ReactorStats } from "./stats.ts";
export type { Server } from "./server/server.ts";
export type { Timer } from "./timer.ts";
export type { Logger } from "./logger.ts";
export { Channel, type ChannelOptions } from "./channel.ts";
export { Queue, type QueueOptions } from "./queue.ts";

export { Connection } from "./connection/connection.ts";
export type { Handler, Hooks } from "./connection/handler.ts";
export {
  LineConnection,
  type LineConnectionOptions,
} from "./connection/line_connection.ts";
export { pipe } from "./connection/pipe.ts";

export type {
  Client,
  ClientSession,
  Requester,
  RequestOptions,
} from "./client/client.ts";
export type {
  ClientOptions,
  ClientSettings,
  ClientTarget,
} from "./client/options.ts";
export { RequestError } from "./client/request_error.ts";

export type { Codec } from "./framers/codec.ts";
export { encode } from "./framers/encode.ts";
export type { Encoder, FrameOutput } from "./framers/encoder.ts";
export type { FieldReader, Reading } from "./framers/field_reader.ts";
export { fixedLength } from "./framers/fixed_length.ts";
export type { FrameInput, Framer } from "./framers/framer.ts";
export { framerOf, type FramerOfOptions } from "./framers/framer_of.ts";
export { jsonLines, type JsonLinesOptions } from "./framers/json_lines.ts";
export { jsonLinesCodec } from "./framers/json_lines_codec.ts";
export {
  lengthPrefixed,
  type LengthPrefixedOptions,
} from "./framers/length_prefixed.ts";
export { lengthPrefixedCodec } from "./framers/length_prefixed_codec.ts";
export { lineCodec, type LineCodecOptions } from "./framers/line_codec.ts";
export { lines, type LinesOptions } from "./framers/lines.ts";

export type { Clock } from "../signal/clock.ts";
export type { Address, Endpoint, NetAddress, PathAddress } from "./address.ts";
export type { CloseReason } from "./close_reason.ts";
export type { DeferOptions, ThreadPoolOptions } from "./defer/options.ts";
export type { ConnectionLimits } from "./limits.ts";
export type {
  AbortOptions,
  AcceptOptions,
  ConnectOptions,
  DialOptions,
  ProxyProtocolOptions,
  ReadOptions,
  RetryOptions,
  ServerOptions,
  StopOptions,
  StreamFileOptions,
} from "./options.ts";
export type {
  PeerCertificate,
  TlsCredentials,
  TlsOptions,
  TlsSession,
} from "./tls.ts";
export type { Listener, Transport } from "./transport.ts";
export { inheritedListeners } from "./transports/inherited_listeners.ts";
export type {
  DatagramOptions,
  KeyboardOptions,
  PopenOptions,
  SerialOptions,
} from "./transports/options.ts";
export type { WebSocketOptions } from "./web_socket_options.ts";
