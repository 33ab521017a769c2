import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { run, script, start } from "../_process.ts";
import { realTest, tempDir, until } from "../_support.ts";
import { Peer, socketTest } from "./_support.ts";

/** The command of an example, with only the permission that its heading gives. */
function example(name: string, ...args: (string | number)[]) {
  const command = script(`examples/reactor/${name}.ts`, ...args.map(String));
  const source = Deno.readTextFileSync(
    command.find((arg) => arg.endsWith(".ts"))!,
  );
  const flag = /deno run (-\S+)/.exec(source)?.[1] ?? "--no-prompt";
  return command.map((arg) => arg === "-A" ? flag : arg);
}

async function listening(name: string) {
  const child = start(example(name, 0));
  const port = Number((await child.expect(/listening on (\d+)/))[1]);
  const dial = async () =>
    new Peer(await Deno.connect({ hostname: "127.0.0.1", port }));
  return { ...child, port, dial };
}

async function assertPrints(command: string[], lines: string[], input = "") {
  assertEquals(await run(command, { input }), {
    code: 0,
    stdout: lines.map((line) => `${line}\n`).join(""),
    stderr: "",
  });
}

realTest("example: the echo server and its clients", async () => {
  await using server = await listening("echo_server");
  await using client = start(example("client", server.port));
  await client.expect(/^"echo: Hello\\n"\n$/);
  await server.expect(/a client has connected/);

  await using typist = start(example("client_keyboard", server.port));
  await typist.expect(/Hello/);
  await typist.write("typed\n");
  await typist.endInput();
  const { code, stdout } = await typist.result();
  assertEquals([code, stdout], [0, "echo: Hello\necho: typed\n"]);

  server.kill();
  assertEquals((await client.result()).code, 0);
});

socketTest("example: the client that answers once", async (r) => {
  const heard: string[] = [];
  const { server } = r.serve({
    postInit() {
      this.sendData("once\n");
    },
    receiveLine: (line) => heard.push(line),
  });
  await assertPrints(example("client_once", server.addr.port!), [
    "closed: local",
  ]);
  assertEquals(await until(() => heard[0]), "once");
});

realTest("example: the keyboard, by key and by line", async () => {
  await assertPrints(example("keyboard"), ['keys: "q"'], "q");
  await assertPrints(
    example("keyboard_lines"),
    ['line: "a"', 'line: "b"'],
    "a\r\nb",
  );
});

realTest(
  "example: a run inside a run",
  () =>
    assertPrints(example("nested_run"), [
      "the inner run has returned",
      "the library's timer",
      "the outer run has returned",
    ]),
);

realTest("example: a graceful stop", async () => {
  for (const patient of [true, false]) {
    await using server = await listening("graceful_stop");
    using client = await server.dial();
    await client.send("a\n");
    await client.expect("done: a\n");
    server.kill();
    await server.expect(/waiting for 1 connection/);
    await client.send("b\n");
    await client.expect("done: b\n");
    await assertRejects(server.dial);
    if (patient) await client.end();
    else server.kill("SIGINT");
    const { code, stdout } = await server.result();
    assertEquals([code, stdout.endsWith("stopped\n")], [0, true]);
  }
});

realTest("example: any port", async () => {
  await using server = await listening("any_port");
  using client = await server.dial();
  const { port } = client.transport.localAddr;
  assertEquals(await client.rest(), `you are 127.0.0.1:${port}\n`);
});

realTest("example: a serial port", async () => {
  using dir = tempDir();
  const path = `${dir.path}/tty`;
  await using modem = start(["socat", `PTY,link=${path}`, "-"]);
  await until(() => Deno.stat(path).catch(() => false));
  const printed = assertPrints(example("serial", path), ["the modem says OK"]);
  await modem.expect(/^AT\r$/);
  await modem.write("\r\nOK\r\n");
  await printed;
}, { programs: ["socat", "stty"] });

realTest("example: a foreign loop", () =>
  assertPrints(
    example("foreign_loop"),
    ["each tick", "each 10 ms"].flatMap((name) =>
      ["open", "click", "close"].map((event) => `${name}: ${event}`)
    ),
  ));

realTest("example: defer", async () => {
  await using server = await listening("defer");
  using client = await server.dial();
  await client.end("20\nx\n99\n7\n");
  assertMatch(
    await client.rest(),
    /^6765\nerror: not a count\nerror: .*1000 ms\n13\n$/,
  );
});
