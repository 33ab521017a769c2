import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertMatch,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { Reactor } from "../../reactor/mod.ts";
import { systemClock } from "../../signal/clock.ts";
import { run, script } from "../_process.ts";
import { projectPath, realTest, tempDir, until } from "../_support.ts";
import {
  advanceUntil,
  bothTest,
  echo,
  memoryTest,
  rig,
  socketTest,
} from "./_support.ts";

/** Work that holds its thread until the gate opens, and counts who has begun. */
function gated() {
  const gate = new Int32Array(new SharedArrayBuffer(8));
  return {
    args: [gate] as const,
    work: (gate: Int32Array) => {
      Atomics.add(gate, 1, 1);
      Atomics.wait(gate, 0, 0);
      return "done";
    },
    begun: (count: number) => until(() => Atomics.load(gate, 1) === count),
    open: () => (Atomics.store(gate, 0, 1), Atomics.notify(gate, 0)),
  };
}

/** A manual clock's timers do not keep the process waiting for a thread that was given up. */
function stayAlive() {
  return { [Symbol.dispose]: systemClock.setTimer(60_000, () => {}) };
}

memoryTest(
  "defer runs each form of function, with its arguments",
  async ({ reactor }) => {
    const object = {
      method(n: number) {
        return n + 1;
      },
    };
    async function named(map: Map<string, number>) {
      return await Promise.resolve(map.get("a"));
    }
    assertEquals(
      await reactor.defer((a, b) => a * b, {
        args: [6, 7] as [number, number],
      }),
      42,
    );
    assertEquals(await reactor.defer(object.method, { args: [1] }), 2);
    assertEquals(
      await reactor.defer(named, { args: [new Map([["a", 3]])] }),
      3,
    );
  },
);

socketTest("defer runs an export of a module", async ({ reactor }) => {
  const module = import.meta.resolve("../_support.ts");
  assertEquals(
    await reactor.defer({ module, name: "bytes" }, { args: ["a"] }),
    Uint8Array.of(97),
  );
  await assertRejects(() => reactor.defer({ module }), TypeError, '"default"');
  await assertRejects(
    () => reactor.defer({ module: "./a.ts" }),
    TypeError,
    "full URL",
  );
});

memoryTest(
  "an error comes back with its class, stack and properties",
  async ({ reactor }) => {
    const error = await assertRejects(
      () =>
        reactor.defer(function culprit() {
          throw Object.assign(new RangeError("far", { cause: 1 }), {
            code: "E",
          });
        }),
      RangeError,
      "far",
    );
    assertMatch(error.stack!, /at culprit/);
    assertEquals([error.cause, Reflect.get(error, "code")], [1, "E"]);
    await assertRejects(
      () => reactor.defer(() => Promise.reject(new Deno.errors.NotFound())),
      Deno.errors.NotFound,
    );
    assertEquals(
      await reactor.defer(() => Promise.reject(7)).catch((e) => e),
      7,
    );
  },
);

memoryTest(
  "what cannot travel fails with a message that says why",
  async ({ reactor }) => {
    const [outer, name] = [1, "name"];
    await assertRejects(
      () => reactor.defer(() => outer),
      ReferenceError,
      "from outside",
    );
    await assertRejects(
      () => reactor.defer(() => name),
      ReferenceError,
      "from outside",
    );
    await assertRejects(
      () => reactor.defer(Math.random),
      TypeError,
      "built-in",
    );
    await assertRejects(
      () => reactor.defer(() => () => {}),
      TypeError,
      "the result",
    );
    await assertRejects(
      () => reactor.defer((_) => 1, { args: [() => {}] }),
      Error,
      "clone",
    );
    await assertRejects(
      () => reactor.defer(() => 1, { timeout: -1 }),
      RangeError,
    );
    assertEquals(await reactor.defer(() => 1), 1);
  },
);

memoryTest(
  "an error that nobody handles reaches the error handler",
  async (r) => {
    r.reactor.defer(() => Promise.reject("lost")).then(() => {});
    await until(() => r.errors.length > 0);
    r.reactor.defer(() => void setTimeout(() => Promise.reject("left"), 1));
    await until(() => r.errors.length > 1);
    assertEquals(r.errors.splice(0), ["lost", "left"]);
  },
);

memoryTest("buffers can move instead of being copied", async ({ reactor }) => {
  const data = Uint8Array.of(1, 2);
  const result = await reactor.defer((data: Uint8Array) => {
    Reflect.set(globalThis, "kept", data);
    return { data: data.reverse() };
  }, { args: [data], transfer: [data.buffer], transferResult: true });
  assertEquals([data.length, result.data], [0, Uint8Array.of(2, 1)]);
  assertEquals(
    await reactor.defer(() => Reflect.get(globalThis, "kept").length),
    0,
  );
});

Deno.test("the pool has its size, and its queue has its limit", async () => {
  await using r = rig({ threadPool: { size: 2, maxQueued: 1 } });
  const { work, args, begun, open } = gated();
  const running = [1, 2].map(() => r.reactor.defer(work, { args }));
  const list = [1];
  const waiting = r.reactor.defer((list: number[]) => list, { args: [list] });
  list.push(2);
  await assertRejects(
    () => r.reactor.defer(() => 1),
    RangeError,
    "maxQueued is 1",
  );
  await begun(2);
  open();
  assertEquals(await Promise.all([...running, waiting]), ["done", "done", [1]]);
  assertThrows(
    () => new Reactor({ threadPool: { size: 0 } }),
    RangeError,
    "size",
  );
});

bothTest(
  "a timeout frees a thread from a loop, and sockets go on",
  async ({ real }) => {
    await using r = rig({ threadPool: { size: 1, maxStuck: 0 } }, real);
    using _ = stayAlive();
    const { client } = await r.serve(echo).dial();
    const spinning = r.reactor.defer(() => {
      while (true);
    }, { timeout: 200 }).catch((error) => error);
    const next = r.reactor.defer(() => "next");
    await client.send("alive");
    await client.expect("alive");
    assertEquals([(await spinning).name, await next], ["TimeoutError", "next"]);
  },
);

memoryTest("a timeout ends work that waits for ever", async (r) => {
  const waiting = r.reactor.defer(() => new Promise(() => {}), {
    timeout: 60_000,
  });
  const error = await assertRejects(() => advanceUntil(r, waiting, 60_000));
  assertInstanceOf(error, DOMException);
  assertEquals(error.name, "TimeoutError");
});

Deno.test("an abort rejects at once, and stuck threads are replaced up to a cap", async () => {
  await using r = rig({ threadPool: { size: 1, maxStuck: 1 } });
  using _ = stayAlive();
  const { work, args, begun, open } = gated();
  for (const count of [1, 2]) {
    const abort = new AbortController();
    const jobs = [1, 2].map(() =>
      r.reactor.defer(work, { args, signal: abort.signal }).catch((e) => e)
    );
    await begun(count);
    abort.abort("enough");
    assertEquals(await Promise.all(jobs), ["enough", "enough"]);
  }
  const refused = assertRejects(() => r.reactor.defer(() => 1), Error, "stuck");
  await r.clock.advance(5000);
  await refused;
  open();
  assertEquals(await r.reactor.defer(() => 1), 1);
});

memoryTest(
  "a stop waits for deferred work within its grace period",
  async (r) => {
    const { work, args, open } = gated();
    const ends = r.reactor.defer(work, { args });
    const endless = r.reactor.defer(() => new Promise<never>(() => {})).catch((
      e,
    ) => e);
    const stopped = r.reactor.stop();
    open();
    assertEquals(await ends, "done");
    await r.clock.advance(5000);
    await stopped;
    assertStrictEquals((await endless).name, "AbortError");
    await assertRejects(() => r.reactor.defer(() => 1), Error, "has stopped");
  },
);

const program = (from: string, rest = "") => `
  import { Reactor } from ${JSON.stringify(from)};
  const reactor = new Reactor();
  console.log(await reactor.defer((n: number) => {
    const twice = (m: number) => m * 2;
    return twice(n);
  }, { args: [21], timeout: 30_000 }));
  ${rest}`;

async function assertAnswers(command: string[]) {
  const { code, stdout, stderr } = await run(command);
  assertEquals([code, stdout], [0, "42\n"], stderr);
}

const MOD = projectPath("reactor/mod.ts");
const CONFIG = ["--config", projectPath("deno.json")];

realTest(
  "neither an idle pool nor a stuck thread keeps the process alive",
  async () => {
    using dir = tempDir();
    const file = `${dir.path}/main.ts`;
    const stuck = `
    await reactor.defer(async () => { await 0; while (true); }, { timeout: 50 }).catch(() => {});`;
    for (const rest of ["", stuck, `${stuck} await reactor.stop();`]) {
      Deno.writeTextFileSync(file, program(MOD, rest));
      await assertAnswers(script(file).filter((arg) => arg !== "-A"));
    }
  },
);

realTest("defer works when the package is loaded from a URL", async () => {
  using dir = tempDir();
  let served = 0;
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    ({ url }) => {
      served++;
      return new Response(
        Deno.readFileSync(projectPath(new URL(url).pathname.slice(1))),
        { headers: { "content-type": "application/typescript" } },
      );
    },
  );
  const host = `127.0.0.1:${server.addr.port}`;
  const file = `${dir.path}/main.ts`;
  Deno.writeTextFileSync(file, program(`http://${host}/reactor/mod.ts`));
  await assertAnswers([
    ...[Deno.execPath(), "run", `--allow-import=${host}`],
    ...[`--reload=http://${host}/`, ...CONFIG, file],
  ]);
  assert(served > 1);
});

realTest("defer works in a bundle", async () => {
  using dir = tempDir();
  const [file, bundle] = [`${dir.path}/main.ts`, `${dir.path}/bundle.js`];
  Deno.writeTextFileSync(file, program(MOD));
  for (const flags of [[], ["--minify"]]) {
    const { code, stderr } = await run(
      [Deno.execPath(), "bundle", ...CONFIG, ...flags, "-o", bundle, file],
    );
    assertEquals(code, 0, stderr);
    await assertAnswers([Deno.execPath(), "run", "--no-config", bundle]);
  }
}, { programs: ["esbuild"] });
