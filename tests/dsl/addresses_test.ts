// An address means the same to the reactor, to an app and on the command line.
import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { App } from "../../dsl/mod.ts";
import { resolveAddress } from "../../internal/address.ts";
import {
  type Address,
  type Connection,
  type Endpoint,
  Reactor,
} from "../../reactor/mod.ts";
import { run, script, start } from "../_process.ts";
import { loopbacks, realTest, tempDir, text } from "../_support.ts";
import { ask, launch, scriptWith } from "./_support.ts";

const MODULAR = "tests/dsl/fixtures/modular.ts";
const linux = { ignore: Deno.build.os !== "linux" };

const greeter = {
  postInit(this: Connection) {
    this.sendData("hello\n");
    this.closeConnectionAfterWriting();
  },
};
const app = () => new App().onConnect((c) => c.close("hello"));

type Start = (
  at: Endpoint,
  reactor: Reactor,
) => Promise<{ addr: Address } & AsyncDisposable>;
const calls: Start[] = [
  (at, reactor) => Promise.try(() => reactor.startServer(at, greeter)),
  (at) => app().listen(at),
];
const bySettings: Start = ({ hostname, port }) =>
  app().set("host", hostname).set("port", `${port}`).listen();

async function assertGreets(reactor: Reactor, at: Endpoint) {
  assertEquals(
    (await Array.fromAsync(reactor.connect(at), text)).join(""),
    "hello\n",
  );
}

/** Leaves a socket file that nothing listens on: a close removes only the first name. */
function leaveSocket(path: string) {
  using _listener = Deno.listen({ transport: "unix", path: `${path}~` });
  Deno.renameSync(`${path}~`, path);
}

Deno.test("each spelling of an address has one form", () => {
  for (
    const [written, hostname] of [
      [undefined, "127.0.0.1"],
      ["", "127.0.0.1"],
      ["LocalHost", "localhost"],
      ["[::1]", "::1"],
      ["[fe80::1%Eth0]", "fe80::1%Eth0"],
      ["[]", "[]"],
      ["unix", "unix"],
    ] as const
  ) {
    assertEquals(resolveAddress("go", { hostname: written, port: 80 }), {
      hostname,
      port: 80,
    });
  }
  for (
    const port of [undefined, "80" as never, 65536, -1, 1.5, NaN]
  ) {
    assertThrows(
      () => resolveAddress("go", { port }),
      RangeError,
      `received ${Deno.inspect(port)}`,
    );
  }
});

realTest(
  "every way to listen or connect reads a host and a port alike",
  async () => {
    await using reactor = new Reactor();
    const hosts: [string, string[]][] = [["LocalHost", loopbacks()], ["", [
      "127.0.0.1",
    ]]];
    if (loopbacks().includes("::1")) hosts.push(["[::1]", ["::1"]]);
    for (const [hostname, bound] of hosts) {
      for (const listen of hostname ? [...calls, bySettings] : calls) {
        await using server = await listen(
          { hostname, port: 0 },
          reactor,
        );
        assertEquals(server.addr.hostname, bound[0]);
        for (const host of [hostname, ...bound]) {
          await assertGreets(reactor, {
            hostname: host,
            port: server.addr.port!,
          });
        }
      }
      if (!hostname) continue;
      await using program = await launch(script(MODULAR, "-h", hostname));
      assertStringIncludes(
        program.seen.stderr,
        `on ${hostname.toLowerCase()}:`,
      );
      for (const host of bound) {
        assertEquals(
          await ask(program.port, "PID", host),
          `${program.pid}`,
        );
      }
    }
  },
);

realTest("only a setting takes its port as text", async () => {
  await using reactor = new Reactor();
  const at = { hostname: "localhost", port: "0" as never };
  for (const listen of calls) {
    await assertRejects(() => listen(at, reactor), RangeError, 'received "0"');
  }
  assertThrows(() => reactor.connect(at), RangeError, 'received "0"');
  await using server = await bySettings(at, reactor);
  await assertGreets(reactor, server.addr);
});

realTest(
  "unix:PATH is a Unix socket to listen on, and no host to dial",
  async () => {
    using dir = tempDir();
    await using reactor = new Reactor();
    const at = { hostname: `unix:${dir.path}/socket`, port: 0 };
    for (const listen of [...calls, bySettings]) {
      await using server = await listen(at, reactor);
      assertEquals(server.addr, { path: `${dir.path}/socket` });
      await assertGreets(reactor, server.addr);
      assertThrows(() => reactor.connect(at), TypeError, "given as a path");
      assertThrows(() => reactor.openDatagramSocket(at), TypeError, "a host");
    }
    await using server = await app().set("host", at.hostname).listen({
      port: 0,
    });
    assertEquals(server.addr.hostname, "127.0.0.1");
  },
);

realTest(
  "a socket file that nothing listens on is replaced, and nothing else is",
  async () => {
    using dir = tempDir();
    await using reactor = new Reactor();
    const path = `${dir.path}/it's 100% "stale"`;
    leaveSocket(`${dir.path}/target`);
    Deno.symlinkSync("target", `${dir.path}/link`);
    Deno.writeTextFileSync(`${dir.path}/file`, "kept");
    Deno.mkdirSync(`${dir.path}/folder`);
    for (const listen of calls) {
      leaveSocket(path);
      await using _server = await listen({ path }, reactor);
      for (
        const taken of [
          path,
          ...["link", "file", "folder"].map((name) => `${dir.path}/${name}`),
        ]
      ) {
        const { ino } = Deno.lstatSync(taken);
        await assertRejects(
          () => listen({ path: taken }, reactor),
          Deno.errors.AddrInUse,
          "Cannot listen on",
        );
        assertEquals(Deno.lstatSync(taken).ino, ino);
      }
      await assertGreets(reactor, { path });
    }
  },
);

realTest(
  "a Unix socket holds 1,025 waiting clients, and is still in use then",
  async () => {
    using dir = tempDir();
    await using reactor = new Reactor();
    using open = new DisposableStack();
    const path = `${dir.path}/socket`;
    open.use(Deno.listen({ transport: "unix", path }));
    let waiting = 0;
    await assertRejects(async () => {
      for (; waiting < 5000; waiting++) {
        open.use(await Deno.connect({ transport: "unix", path }));
      }
    }, Deno.errors.WouldBlock);
    const most = Number(Deno.readTextFileSync("/proc/sys/net/core/somaxconn"));
    assertEquals(waiting, Math.min(most, 1024) + 1);
    assertThrows(() => reactor.startServer({ path }), Deno.errors.AddrInUse);
    assert(Deno.lstatSync(path).isSocket);
  },
  linux,
);

realTest(
  "to replace a socket file needs only the permissions for that socket",
  async () => {
    using dir = tempDir();
    const path = `${dir.path}/socket`;
    leaveSocket(path);
    const flags = [
      `--allow-net=unix:${path}`,
      `--allow-read=${path}`,
      `--allow-write=${path}`,
    ];
    await using server = start(
      scriptWith(flags, MODULAR, "-h", `unix:${path}`),
    );
    await server.expect(/listening on/, "stderr");
    assertEquals(
      await ask(await Deno.connect({ transport: "unix", path }), "PID"),
      `${server.pid}`,
    );
  },
);

for (const workers of [1, 2]) {
  realTest(
    `with --workers=${workers}, a grant of localhost and the port is enough`,
    async () => {
      const free = await app().listen({ port: 0 });
      const { port } = free.addr;
      await free.stop();
      await using server = start(scriptWith(
        [`--allow-net=localhost:${port}`, "--allow-run"],
        MODULAR,
        `-p${port}`,
        `--workers=${workers}`,
      ));
      await server.expect(
        new RegExp(`(listening on localhost:${port}[^]*){${workers}}`),
        "stderr",
      );
      assertEquals(await ask(port, "CAN net", "localhost"), "prompt");
      server.kill();
      assertEquals((await server.result()).code, 0);
    },
    workers > 1 ? linux : {},
  );
}

realTest("the name localhost is no way around a denied address", async () => {
  const { code, stderr } = await run(
    scriptWith(
      ["--allow-net=localhost", "--deny-net=127.0.0.1,[::1]"],
      MODULAR,
      "-p0",
    ),
  );
  assertEquals(code, 1);
  assertStringIncludes(stderr, "Requires net access");
});
