// What each transport has beyond the contract.
import {
  assert,
  assertEquals,
  assertFalse,
  assertMatch,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { lines, Reactor } from "../../reactor/mod.ts";
import { run, script, start } from "../_process.ts";
import {
  loopbacks,
  projectPath,
  realTest,
  tempDir,
  text,
  until,
} from "../_support.ts";
import { advanceUntil, echo, MIB, type Rig, socketTest } from "./_support.ts";

const sh = ({ reactor }: Rig, program: string, options = {}) =>
  reactor.popen({ command: "sh", args: ["-c", program], ...options });

socketTest(
  "a Unix socket has its path, and its file goes with it",
  async (r) => {
    using dir = tempDir();
    const path = `${dir.path}/socket`;
    const server = r.reactor.startServer({ path }, echo);
    assertThrows(
      () => r.reactor.startServer({ path }),
      Deno.errors.AddrInUse,
      path,
    );
    const client = r.reactor.connect(server.addr);
    await client.opened;
    assertEquals([server.addr, client.peername], [{ path }, { path }]);
    await server.stop({ grace: 0 });
    assertEquals([...Deno.readDirSync(dir.path)], []);
  },
);

socketTest(
  "UDP keeps each message whole, and answers its sender",
  async (r) => {
    const server = r.reactor.openDatagramSocket({ port: 0 }, {
      async receiveData(data) {
        await r.quiet();
        this.sendData(data);
      },
    });
    await server.opened;
    const to = { port: server.sockname!.port! };
    await Promise.all(["a", "b"].map(async (letter) => {
      const messages = [letter, "", letter.repeat(60_000), "é"];
      await using client = r.reactor.openDatagramSocket({ port: 0 });
      for (const message of messages) assert(client.sendDatagram(message, to));
      const received = [];
      for await (const data of client) {
        if (received.push(text(data)) === messages.length) break;
      }
      assertEquals(received, messages);
      assertEquals(client.peername, server.sockname);
    }));
  },
);

socketTest("datagrams sent just before a stop still leave", async (r) => {
  const server = r.reactor.openDatagramSocket({ port: 0 });
  await server.opened;
  {
    await using reactor = new Reactor();
    reactor.openDatagramSocket({ port: 0 })
      .sendDatagram("last", { port: server.sockname!.port! });
  }
  for await (const data of server) return assertEquals(text(data), "last");
});

socketTest(
  "a UDP socket outlives a bad message, and refuses misuse",
  async (r) => {
    const socket = r.reactor.openDatagramSocket({ port: 0 }, {
      receiveData: (data) => Promise.reject(text(data)),
    });
    await socket.opened;
    const self = { port: socket.sockname!.port! };
    assertThrows(() => socket.sendData("a"), TypeError, "none has arrived");
    assertThrows(
      () => socket.sendDatagram(5 as never, self),
      TypeError,
      "received 5",
    );
    assertThrows(
      () => socket.sendDatagram("a", { port: -1 }),
      RangeError,
      "port",
    );
    assertThrows(() => socket.startTls(), TypeError, "not a stream");
    assertThrows(() => socket.detach(), TypeError, "datagrams");
    for (const data of [new Uint8Array(70_000), "one", "two"]) {
      socket
        .sendDatagram(data, self);
    }
    await until(() => r.errors.length === 3);
    const [tooLarge, ...thrown] = r.errors.splice(0).map(String).sort();
    assertMatch(tooLarge, /Cannot send 70000 bytes/);
    assertEquals([thrown, socket.signal.aborted], [["one", "two"], false]);

    const second = r.reactor.openDatagramSocket(self);
    await assertRejects(() => second.opened, Error, "EADDRINUSE");
    assertEquals(await second.closed, "connect");
    const { conn } = await r.serve().dial();
    assertThrows(() => conn.sendDatagram("a", self), TypeError, "is a stream");
  },
);

socketTest("a failure to open that nobody awaits is reported", async (r) => {
  const first = r.reactor.openDatagramSocket({ port: 0 });
  await first.opened;
  await r.reactor.openDatagramSocket({ port: first.sockname!.port! }).closed;
  await r.reactor.attach(9999).closed;
  const [inUse, noDescriptor] = r.errors.splice(0).map(String);
  assertMatch(inUse, /Cannot listen on .*EADDRINUSE/);
  assertMatch(noDescriptor, /descriptor 9999/);
});

socketTest("UDP on localhost is on each loopback", async (r) => {
  const server = r.reactor.openDatagramSocket(
    { hostname: "localhost", port: 0 },
    echo,
  );
  await server.opened;
  for (const hostname of loopbacks()) {
    await using client = r.reactor.openDatagramSocket({ hostname, port: 0 });
    client.sendDatagram("hi\n", { hostname, port: server.sockname!.port! });
    assertEquals(await client.read(lines()), "hi");
  }
});

socketTest("a full UDP queue refuses, and drain lets it empty", async (r) => {
  const socket = r.reactor.openDatagramSocket({ port: 0 });
  await socket.opened;
  const self = { port: socket.sockname!.port! };
  const send = () => socket.sendDatagram(new Uint8Array(60_000), self);
  while (send()) assert(socket.outboundDataSize <= 4 * MIB);
  while (!send()) await socket.drain();
  assertFalse(socket.signal.aborted);
});

socketTest("popen has a pid, a half-close and an exit status", async (r) => {
  const child = sh(r, "echo $$; sort; exit 3");
  child.sendData("b\na\n");
  child.closeWrite();
  assertEquals(await Array.fromAsync(child.frames(lines())), [
    `${child.pid}`,
    "a",
    "b",
  ]);
  assertEquals([await child.closed, child.status?.code], ["peer", 3]);
});

socketTest(
  "popen passes its options on, and no shell reads them",
  async (r) => {
    using dir = tempDir();
    const child = r.reactor.popen({
      command: "/bin/sh",
      args: ["-c", 'echo "$0|$A|$HOME|$PWD" >&2', "$(id) *"],
      cwd: dir.path,
      env: { A: "a b" },
      clearEnv: true,
      stderr: "merge",
    });
    assertEquals(await Array.fromAsync(child.frames(lines())), [
      `$(id) *|a b||${dir.path}`,
    ]);
    assertThrows(
      () => r.reactor.popen({ command: `${dir.path}/none` }),
      Deno.errors.NotFound,
    );
    assertThrows(() => sh(r, "", { stderr: "piped" }), TypeError, "stderr");
  },
);

socketTest("a program that stops reading still has its say", async (r) => {
  const child = sh(r, "exec <&-; echo closed; sleep 0.1; echo done");
  const said = [];
  for await (const line of child.frames(lines())) {
    if (said.push(line) === 1) child.sendData("unread");
  }
  assertEquals(said, ["closed", "done"]);
  assertEquals([await child.closed, child.status?.code], ["reset", 0]);
  assertMatch(String(child.error), /Broken pipe/);
});

socketTest("a program that outlives its connection is ended", async (r) => {
  for (
    const [trap, signal] of [["", "SIGTERM"], ["trap '' TERM;", "SIGKILL"]]
  ) {
    const child = sh(r, `${trap} echo up; exec sleep 60`, { killTimeout: 10 });
    await child.frames(lines()).next();
    child.closeConnection();
    if (trap) await r.clock.advance(10);
    assertEquals([await child.closed, child.status?.signal], ["local", signal]);
  }
});

socketTest("a stop ends a program that never reads", async (r) => {
  const child = sh(r, "exec sleep 60");
  await advanceUntil(r, r.reactor.stop(), 10);
  assertEquals(await child.closed, "stop");
  assertThrows(() => Deno.kill(child.pid!, "SIGCONT"));
});

socketTest("a descriptor that is not open closes with the cause", async (r) => {
  const conn = r.reactor.attach(987);
  await assertRejects(() => conn.opened, TypeError, "descriptor 987");
  assertEquals(await conn.closed, "connect");
  assertThrows(() => r.reactor.attach(-1), RangeError, "descriptor");
});

socketTest(
  "openSerial sets the line, and notices a port that goes",
  async (r) => {
    using dir = tempDir();
    const path = `${dir.path}/tty`;
    await using socat = start(["socat", `PTY,link=${path}`, "-"]);
    await until(() => Deno.stat(path).catch(() => false));
    const port = r.reactor.openSerial({ path, baudRate: 115_200, stopBits: 2 });
    await port.opened;
    const { stdout } = await run(["stty", "-a", "-F", path]);
    for (
      const setting of [
        /speed 115200/,
        /\scstopb/,
        /\scs8/,
        /-parenb/,
        /-echo /,
      ]
    ) {
      assertMatch(stdout, setting);
    }
    // A pty has neither, so its refusal shows that they were asked for.
    for (const options of [{ parity: "even" }, { dataBits: 7 }] as const) {
      const refused = r.reactor.openSerial({ path, ...options });
      await assertRejects(() => refused.opened, Error, "refused its settings");
    }
    socat.kill();
    assertMatch(await port.closed, /peer|reset/);
  },
  ["socat", "stty"],
);

socketTest(
  "openSerial refuses bad settings, and what is no port",
  async ({ reactor }) => {
    const path = "/dev/null";
    for (
      const bad of [{ baudRate: 0 }, { dataBits: 9 }, { stopBits: 3 }, {
        parity: "mark",
      }]
    ) {
      assertThrows(
        () => reactor.openSerial({ path, ...bad } as never),
        RangeError,
        Object.keys(bad)[0],
      );
    }
    await assertRejects(
      () => reactor.openSerial({ path }).opened,
      TypeError,
      "not a terminal",
    );
  },
);

const KEYS = "tests/reactor/fixtures/keys.ts";

/** Runs the fixture, with no permission, on a terminal whose settings are then shown. */
function onTerminal(mode: string) {
  const command = script(KEYS, mode).filter((arg) => arg !== "-A")
    .map((arg) => `'${arg}'`).join(" ");
  return start(
    ["script", "-qec", `${command}; echo "exit $?"; stty -a`, "/dev/null"],
    { env: { SHELL: "/bin/sh" } },
  );
}

const terminalTest = (name: string, body: () => Promise<void>) =>
  realTest(name, body, {
    programs: ["script", "stty"],
    ignore: Deno.build.os !== "linux",
  });

terminalTest(
  "a raw keyboard gives each key, and restores the terminal",
  async () => {
    for (const [last, status] of [["q", 0], ["\x03", 130]] as const) {
      await using child = onTerminal("raw");
      await child.expect(/ready/);
      await child.write("a");
      await child.expect(/ready\s+got "a"/);
      await child.write(last);
      await child.expect(new RegExp(`exit ${status}[^]* icanon .* echo `));
    }
  },
);

terminalTest(
  "a terminal gives whole lines, and takes a long answer",
  async () => {
    await using child = onTerminal("lines");
    await child.expect(/ready/);
    await child.write("ab\x7fc\n");
    await child.expect(/got "ac\\n"/);
    await child.write("long\n");
    await child.expect(/<x{200000}>/);
    await child.write("\x04");
    await child.expect(/exit 0/);
  },
);

realTest(
  "a closed keyboard can be opened again, and lets the process exit",
  async () => {
    await using child = start(script(KEYS, "twice"));
    await child.expect(/Busy\nready\n/);
    await child.write("q");
    await child.expect(/ready\n[^]*ready\n/);
    await child.write("q");
    assertEquals((await child.result()).code, 0);
  },
);

realTest("an inherited pipe can be attached, in either direction", async () => {
  const program = `
    import { Reactor } from ${JSON.stringify(projectPath("reactor/mod.ts"))};
    const reactor = new Reactor();
    const output = reactor.attach(4);
    await output.sendAll(reactor.attach(3));
    output.closeConnectionAfterWriting();`;
  using dir = tempDir();
  const file = `${dir.path}/main.ts`;
  Deno.writeTextFileSync(file, program);
  const input = "through\n".repeat(50_000);
  const { code, stdout, stderr } = await run(
    ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >&2', "sh", ...script(file)],
    { input },
  );
  assertEquals([code, stderr, stdout === input], [0, "", true]);
});
