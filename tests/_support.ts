// What the tests of every module share.

/** Whether this run has `-A`. */
export const permitted =
  (["net", "read", "write", "run", "env", "sys"] as const)
    .every((name) => Deno.permissions.querySync({ name }).state === "granted");

function installed(program: string) {
  const probe = program === "esbuild"
    // `deno bundle` downloads its own, which takes a network the first time.
    ? '"$1" bundle --no-config data:text/javascript,0'
    // Where there is no Node, Deno puts itself on the PATH under that name.
    : 'path=$(command -v "$0") && ! [ "$path" -ef "$1" ]';
  const args = ["-c", probe, program, Deno.execPath()];
  return new Deno.Command("sh", { args }).outputSync().success;
}

/** A test over real sockets, files or processes, which may need `programs`. */
export function realTest(
  name: string,
  fn: (t: Deno.TestContext) => void | Promise<void>,
  { programs = [] as string[], ignore = false } = {},
) {
  Deno.test({
    name,
    fn,
    ignore: ignore || !permitted || !programs.every(installed),
  });
}

/** Seeded random numbers, so that a failure can be repeated. */
export function seeded(seed: number) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  const next = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  /** From 0 up to, but without, `bound`. */
  const int = (bound: number) => Math.floor(next() * bound);
  return {
    next,
    int,
    pick: <T>(items: readonly T[]) => items[int(items.length)],
  };
}

/** The absolute path of a file of the project. */
export function projectPath(path: string) {
  return decodeURIComponent(new URL(`../${path}`, import.meta.url).pathname);
}

/** A folder that is removed at the end of the block. */
export function tempDir() {
  const path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "tickwire" }));
  return {
    path,
    [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }),
  };
}

/** Polls for something that has no event, such as a file made by a job. */
export async function until<T>(
  check: () => T | Promise<T>,
  what = String(check),
) {
  for (
    const deadline = performance.now() + 30_000;
    performance.now() < deadline;
  ) {
    const result = await check();
    if (result) return result;
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
  throw new Error(`Gave up waiting for ${what}`);
}

/**
 * Blocks for `duration`, and then waits for a timer that is overdue. That fires
 * ahead of the I/O that has completed meanwhile, as it may on a busy machine.
 */
export function busyTurn(duration: number) {
  const fired = new Promise((resolve) => setTimeout(resolve));
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, duration);
  return fired;
}

export const bytes = (text: string) => new TextEncoder().encode(text);
export const text = (data: Uint8Array) => new TextDecoder().decode(data);

/** The loopback addresses that this machine has. */
export function loopbacks() {
  try {
    Deno.listen({ hostname: "::1", port: 0 }).close();
    return ["127.0.0.1", "::1"];
  } catch {
    return ["127.0.0.1"];
  }
}

/**
 * A free port below those that the system hands out, so that no connection
 * takes it while its server is stopped.
 */
export function freePort() {
  while (true) {
    const port = 10_000 + Math.floor(Math.random() * 20_000);
    try {
      Deno.listen({ hostname: "127.0.0.1", port }).close();
      return port;
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }
}
