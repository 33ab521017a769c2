// A daemon under the memory cap.
import { assertEquals, assertRejects } from "@std/assert";
import { AtError } from "../../atd/mod.ts";
import { type StatePaths, statePaths } from "../../atd/state/_paths.ts";
import { Reactor } from "../../reactor/mod.ts";
import { daemonProcess, workplace } from "../atd/_commands.ts";
import { capMemory } from "./_cap.ts";

/** Starts a daemon. `prepare` fills its state folder first. */
export async function cappedDaemon(
  flags: string[] = [],
  prepare?: (paths: StatePaths) => Promise<void>,
) {
  await using stack = new AsyncDisposableStack();
  const { client, stateDir } = stack.use(workplace());
  const paths = statePaths(stateDir);
  await prepare?.(paths);
  // On a slow machine, the time for a request would end before its size did.
  const args = ["--client-timeout", "1h", ...flags];
  const { pid } = stack.use(await daemonProcess(stateDir, args));
  await capMemory(pid);
  const reactor = stack.adopt(
    new Reactor(),
    (reactor) => reactor.stop({ grace: 0 }),
  );
  const owned = stack.move();
  return {
    client,
    paths,
    pid,
    reactor,
    control: () => reactor.connect({ path: paths.socket }),
    async assertRunsJobs() {
      const { id } = await client.submit("exit 3");
      assertEquals((await client.wait(id)).exitCode, 3);
    },
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}

export async function assertRefused(
  job: Promise<unknown>,
  code: string,
  why: string,
) {
  assertEquals((await assertRejects(() => job, AtError, why)).code, code);
}
