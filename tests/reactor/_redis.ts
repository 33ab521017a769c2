// A redis-server of the test's own, on loopback and without persistence.
import { start } from "../_process.ts";
import { tempDir } from "../_support.ts";

export async function redisServer(...args: string[]) {
  const dir = tempDir();
  const probe = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = probe.addr;
  probe.close();
  async function launch() {
    const child = start([
      ...["redis-server", "--bind", "127.0.0.1", "--port", `${port}`],
      ...["--save", "", "--appendonly", "no", "--dir", dir.path, ...args],
    ]);
    await child.expect(/Ready to accept/);
    return child;
  }
  let child = await launch();
  return {
    port,
    /** Kills it, and starts an empty one on the same port. */
    async restart() {
      await child[Symbol.asyncDispose]();
      child = await launch();
    },
    async [Symbol.asyncDispose]() {
      await child[Symbol.asyncDispose]();
      dir[Symbol.dispose]();
    },
  };
}
