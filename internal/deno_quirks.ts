// Whatever leans on behaviour that Deno does not promise, for want of a
// documented way. Each has a test in tests/internal/deno_quirks_test.ts, which
// fails when Deno changes.
import type { Socket } from "node:net";
import type { Readable } from "node:stream";

/**
 * `Deno.connect`, which an abort either cancels or leaves to resolve.
 *
 * Deno calls `throwIfAborted` once more when the socket is open, so an abort
 * at that moment would leave it open for good, with no handle to close it by.
 * With no signal at all, an attempt would keep the process alive for minutes.
 */
export function connectTcp(
  address: { hostname?: string; port: number },
  cancel: AbortSignal,
): Promise<Deno.Conn> {
  cancel.throwIfAborted();
  const signal = AbortSignal.any([cancel]);
  signal.throwIfAborted = () => {};
  return Deno.connect({ ...address, signal });
}

/**
 * Whether this is `deno test` or `deno bench`, which no API tells. Outside
 * their own runners, the two functions are stubs without parameters.
 */
export function underTestRunner(): boolean {
  return Deno.test?.length > 0 || Deno.bench?.length > 0;
}

/**
 * Keeps `socket` open if it turns out to be the writing end of a pipe, and
 * calls `onFound`. Only a failed read shows that, upon which the socket calls
 * its own `destroy`, and that would end the writing too.
 */
export function surviveWriteOnly(socket: Socket, onFound: () => void): void {
  const destroy = socket.destroy.bind(socket);
  socket.destroy = (error?: Error & { code?: string; syscall?: string }) => {
    if (error?.code !== "EBADF" || error.syscall !== "read") {
      return destroy(error);
    }
    onFound();
    return socket;
  };
}

/**
 * On a pipe, Deno reads standard input ahead after a pause, and that read keeps
 * the process alive. It lets go of it when it hears of another pause.
 */
export function releaseReadAhead(stdin: Readable): void {
  if (stdin.isPaused()) stdin.emit("pause");
}

/**
 * Deno sets two things up late, and aborts the process if the descriptors have
 * run out by then. This makes it do so now. It takes 30 ms.
 */
export function finishLazySetup(): void {
  if (Deno.build.os !== "linux") return;
  try {
    // The thread for signals, which it starts by itself after half a second.
    const ignore = (): void => {};
    Deno.addSignalListener("SIGWINCH", ignore);
    Deno.removeSignalListener("SIGWINCH", ignore);
    // Its parser, which a stack trace needs when the cache cannot be opened.
    // The first `if` that a thread parses opens /proc/self/maps.
    process.getBuiltinModule("node:module").stripTypeScriptTypes("if (0);");
  } catch { /* What is missing here cannot fail later. */ }
}

/**
 * The `handshakeTimeout` for which `node:tls` sets no timer; 0 means two minutes.
 * A long one would not do: only a handshake that succeeds cancels its timer, so
 * each that fails would stay in memory for that long.
 */
export const NO_HANDSHAKE_TIMEOUT = -1;

/** The record layer of a TLS connection. It does no I/O, and never waits. */
export interface TlsRecords {
  /** Takes bytes from the peer. What they complete is heard before it returns. */
  decrypt(bytes: Uint8Array): void;
  /** Returns what to send for `data`, which must be of 48 KiB at most. */
  encrypt(data: Uint8Array): Uint8Array;
  /** Returns what to send for close_notify. */
  end(): Uint8Array;
}

/**
 * Takes the record layer out of a `node:tls` socket over a `Duplex`, at the
 * moment that it turns secure. `onData` hears `null` for close_notify, and a
 * bad record is an `error` of the socket.
 *
 * The socket's own streams cost more than the encryption does, take all that
 * they are given, and end alike with and without close_notify.
 */
export function takeTlsRecords(
  socket: Socket,
  onData: (data: Uint8Array | null) => void,
): TlsRecords {
  const handle = Reflect.get(socket, "_handle");
  // The handle's own versions of these also schedule a write to the `Duplex`.
  const { readBuffer, writeBuffer, shutdown, drainEncOut, setOnread } = Object
    .getPrototypeOf(handle ?? {});
  if (!(readBuffer && writeBuffer && shutdown && drainEncOut && setOnread)) {
    throw new Deno.errors.NotSupported(
      `expected the node:tls of Deno 2.9, received that of ${Deno.version.deno}`,
    );
  }
  handle.onread = (data?: ArrayBuffer) =>
    onData(data ? new Uint8Array(data) : null);
  setOnread.call(handle, handle.onread);
  const request = {};
  return {
    decrypt: (bytes) => readBuffer.call(handle, bytes),
    encrypt(data) {
      writeBuffer.call(handle, request, data);
      return drainEncOut.call(handle);
    },
    end() {
      shutdown.call(handle, request);
      return drainEncOut.call(handle);
    },
  };
}
