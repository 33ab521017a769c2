/**
 * Why a connection ended. Where an error was the cause, it is in the
 * connection's `error`.
 *
 * - `"local"`: this side closed it.
 * - `"peer"`: the peer finished, and all output was written.
 * - `"reset"`: a read or a write failed.
 * - `"idle"`: the inactivity timeout passed.
 * - `"stalled"`: for `writeTimeout`, a write made no progress, or a client's
 *   input lay piled up with nothing to read it.
 * - `"overflow"`: the output passed `maxOutbound`, or a frame `maxInbound`.
 * - `"connect"`: it could not be opened.
 * - `"tls"`: the handshake failed or timed out.
 * - `"protocol"`: a framer refused the input.
 * - `"error"`: a hook, or the task that pulled from it, threw.
 * - `"stop"`: its server or its reactor stopped.
 * - `"detach"`: it was handed back open.
 */
export type CloseReason =
  | "local"
  | "peer"
  | "reset"
  | "idle"
  | "stalled"
  | "overflow"
  | "connect"
  | "tls"
  | "protocol"
  | "error"
  | "stop"
  | "detach";
