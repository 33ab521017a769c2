// What passing sockets between processes leans on, and Deno does not promise.
// Each has a test in tests/internal/descriptor_quirks_test.ts, which fails when
// Deno changes.
import type { Socket } from "node:net";

/** What `node:net` keeps a listening socket in. It accepts nothing until `listen`. */
export interface ServerHandle {
  /** Returns 0, or a negative `errno`. */
  listen(backlog: number): number;
  /** A second descriptor, which is closed on `exec`, or -1 if none is left. */
  fdForIpc(): number;
  /** Only that of a TCP socket has it. */
  getsockname?(out: { address: string; port: number }): number;
  close(): void;
}

/**
 * Takes over a descriptor and makes it non-blocking, or binds an address with
 * `SO_REUSEPORT`, as `node:cluster` does. A failure is a negative `errno`.
 * A `Server` would accept at once, and has no way to copy its descriptor.
 */
export function serverHandle(
  source: number | { hostname: string; port: number },
): ServerHandle | number {
  const { _createServerHandle: create } = process.getBuiltinModule(
    "node:net",
  ) as unknown as {
    _createServerHandle(...args: unknown[]): ServerHandle | number;
  };
  const REUSE_PORT = 4;
  return typeof source === "number"
    ? create(null, null, null, source)
    : create(source.hostname, source.port, 4, null, REUSE_PORT);
}

interface DenoInternals {
  core?: {
    read(rid: number, buffer: Uint8Array): Promise<number>;
    write(rid: number, data: Uint8Array): Promise<number>;
    shutdown(rid: number): Promise<void>;
    close(rid: number): void;
  };
  kExtraStdio?: symbol;
  getExtraPipeRids?(child: Deno.ChildProcess): number[];
}

function denoInternals(): DenoInternals {
  return Reflect.get(Deno, Reflect.get(Deno, "internal")) ?? {};
}

/** The four verbs of a `Deno.Conn`. */
export type RawConn = Pick<
  Deno.Conn,
  "read" | "write" | "closeWrite" | "close"
>;

/**
 * Moves a TCP socket that has read nothing out of `node:net`, to the calls that
 * a `Deno.Conn` makes, which cost far less. Where Deno has no way to, it returns
 * `undefined` and leaves the socket as it is.
 */
export function takeFromNode(socket: Socket): RawConn | undefined {
  const { core } = denoInternals();
  const handle: { takeStream?(): number } = Reflect.get(socket, "_handle");
  if (!core?.shutdown || !handle?.takeStream) return undefined;
  const rid = handle.takeStream();
  socket.destroy();
  return {
    read: async (buffer) => await core.read(rid, buffer) || null,
    write: (data) => core.write(rid, data),
    closeWrite: () => core.shutdown(rid),
    close: () => core.close(rid),
  };
}

/**
 * Starts a program that inherits `descriptors` under their own numbers, and
 * has a pipe to us as descriptor `pipe`. `said` is its first write to that, up
 * to 1 KiB, or empty if it exits first. `node:child_process` can pass descriptors
 * too, but the environment only with the permission to read all of it.
 *
 * Deno makes the descriptors blocking, for every process that shares them.
 */
export function spawnWithDescriptors(
  program: string,
  options: Deno.CommandOptions,
  { descriptors, pipe }: { descriptors: number[]; pipe: number },
): { child: Deno.ChildProcess; said: Promise<string> } {
  const { core, kExtraStdio, getExtraPipeRids } = denoInternals();
  if (!core || !kExtraStdio || !getExtraPipeRids) {
    throw new Error(
      `Cannot pass a socket to a process: Deno ${Deno.version.deno} has no way to`,
    );
  }
  const extra = Array.from(
    { length: Math.max(pipe, ...descriptors) + 1 },
    (_, fd) => fd === pipe ? "piped" : descriptors.includes(fd) ? fd : "null",
  ).slice(3);
  const child = new Deno.Command(program, { ...options, [kExtraStdio]: extra })
    .spawn();
  const rid = getExtraPipeRids(child)[pipe - 3];
  const buffer = new Uint8Array(1024);
  const said = Promise.race([
    core.read(rid, buffer).catch(() => 0),
    // A program that the child started may hold the pipe for longer.
    child.status.then(() => 0),
  ]).then((count) => {
    core.close(rid);
    return new TextDecoder().decode(buffer.subarray(0, count));
  });
  return { child, said };
}
