// The main job, end to end: examples/my_atd.ts and examples/my_at.ts.
import {
  assert,
  assertEquals,
  assertMatch,
  assertStringIncludes,
} from "@std/assert";
import { startDaemon } from "../../atd/mod.ts";
import { certificates } from "../_certificates.ts";
import { run, script, start } from "../_process.ts";
import { bytes, realTest, text, until } from "../_support.ts";
import { daemonProcess, workplace } from "./_commands.ts";
import { contents } from "./_support.ts";

const PAST = "2015/03/15 00:00:00 JST";
const NOBODY = 65534;
const linux = Deno.build.os === "linux";

async function myAtd(
  place: { path: string; stateDir: string },
  ...args: string[]
) {
  const child = await daemonProcess(place.stateDir, ["--port", "0", ...args], {
    program: "examples/my_atd.ts",
    cwd: place.path,
    env: { OF_THE_DAEMON: "yes" },
  });
  const [, port] = await child.expect(/^my_atd listening port: (\d+)\.\.\.\n/);
  return { ...child, port };
}

const myAt = (stateDir: string, ...args: string[]) =>
  script("examples/my_at.ts", "--state-dir", stateDir, ...args);

realTest("my_at hands my_atd a job, and the file appears", async () => {
  await using place = workplace();
  await using daemon = await myAtd(place);
  await using client = start(myAt(place.stateDir, "--port", daemon.port));
  await client.expect(/^execution-command> $/);
  await client.write("touch hello-at.txt; echo $OF_THE_DAEMON\n");
  await client.expect(/execution-time> $/);
  await client.write(`${PAST}\n`);
  await client.expect(/response: OK\.\nexecution-command> $/);

  await daemon.expect(
    /\.\.\.\nexecute command 'touch hello-at.txt; echo \$OF_THE_DAEMON'\nPID = \d+\nyes\n$/,
  );
  assert(Deno.statSync(`${place.path}/hello-at.txt`).isFile);
  await client.endInput();
  assertEquals((await client.result()).code, 0);
  daemon.kill("SIGTERM");
  assertEquals((await daemon.result()).code, 0);
});

realTest("my_at reads piped pairs, and a future job runs on time", async () => {
  await using place = workplace();
  await using daemon = await myAtd(place);
  const { code, stdout } = await run(myAt(place.stateDir), {
    input: ": \x1b[2J\r\nin 1 second\r\n\r\ntouch b\r\nsoonish\r\n",
  });
  assertEquals(code, 0);
  assertEquals(stdout.match(/response: .*/g), [
    "response: OK.",
    "response: Your specified time 'soonish' seems invalid.",
  ]);
  const { dueAt, startedAt, submittedAt } = await place.client.wait(1);
  assert(startedAt! >= dueAt && dueAt > submittedAt);
  await daemon.expect(/execute command ': \\u001b\[2J'\n/);
});

realTest("my_at says how to start a daemon that has stopped", async () => {
  await using place = workplace();
  await using daemon = await myAtd(place);
  daemon.kill("SIGKILL");
  await daemon.result();
  const { code, stderr } = await run(myAt(place.stateDir), {
    input: "a\nnow\n",
  });
  assertEquals(code, 1);
  assertStringIncludes(stderr, "examples/my_atd.ts");
});

realTest("a Ruby client and nc need no token", async () => {
  await using place = workplace();
  await using daemon = await myAtd(place);
  const ruby =
    `s = TCPSocket.open("localhost", ${daemon.port}); s.write(STDIN.read); puts s.gets`;
  for (
    const client of [["ruby", "-rsocket", "-e", ruby], [
      "nc",
      "127.0.0.1",
      daemon.port,
    ]]
  ) {
    const input = `echo ${client[0]} >${client[0]}\n${PAST}\n`;
    assertEquals((await run(client, { input })).stdout, "OK.\n");
    await until(() => contents(`${place.path}/${client[0]}`));
  }
}, { programs: ["ruby", "nc"], ignore: !linux });

realTest(
  "a different user is refused, however quickly they leave",
  async () => {
    await using place = workplace();
    await using daemon = await myAtd(place);
    const asNobody = (code: string) =>
      run(
        ["bash", "-c", `exec 3<>/dev/tcp/127.0.0.1/${daemon.port}; ${code}`],
        { uid: NOBODY, cwd: "/" },
      );
    const request = `printf 'touch stolen\\n${PAST}\\n' >&3`;
    assertMatch(
      (await asNobody(`${request}; cat <&3`)).stdout,
      /^Refused: you are a different user \(uid 65534\)[^\n]*\n$/,
    );
    // The daemon meets this one only when its socket has no owner any more.
    daemon.kill("SIGSTOP");
    assertEquals((await asNobody(request)).code, 0);
    daemon.kill("SIGCONT");

    const token = contents(`${place.stateDir}/token`).trim();
    const invited = `printf '#token ${token}\\ntrue\\n${PAST}\\n' >&3; cat <&3`;
    await asNobody(`${request}; cat <&3`);
    assertEquals((await asNobody(invited)).stdout, "OK.\n");
    await place.client.wait(1);
    assertEquals(
      (await place.client.list({ all: true })).map((job) => job.command),
      ["true"],
    );
  },
  { programs: ["bash"], ignore: !linux || !isRoot() },
);

/** Only root can start a process as another user. */
function isRoot() {
  return Deno.permissions.querySync({ name: "sys" }).state === "granted" &&
    Deno.uid() === 0;
}

realTest("my_at reaches a daemon over TLS, with a token file", async () => {
  await using place = workplace();
  using certs = certificates();
  const secret = (name: string, text: string) => {
    Deno.writeTextFileSync(`${place.path}/${name}`, text, { mode: 0o600 });
    return ["--token-file", `${place.path}/${name}`];
  };
  const good = secret("good", "correct-horse-battery\r\n");
  const { certFile, keyFile } = certs.server;
  await using daemon = await myAtd(
    place,
    "--cert",
    certFile,
    "--key",
    keyFile,
    ...good,
  );
  const ask = (...args: string[]) =>
    run(myAt(`${place.path}/elsewhere`, "--port", daemon.port, ...args), {
      input: "true\n2099-01-01\n",
    });
  const ca = ["--ca", certs.ca.certFile];
  const [right, wrong, untrusted, plain] = await Promise.all([
    ask(...ca, ...good),
    ask(...ca, ...secret("bad", "incorrect-horse-battery")),
    ask("--tls", ...good),
    ask(),
  ]);
  assertStringIncludes(right.stdout, "response: OK.");
  assertStringIncludes(wrong.stdout, "response: Refused: the token is wrong.");
  assertEquals([right.code, wrong.code], [0, 1]);
  assertMatch(untrusted.stderr, /certificate/i);
  assertStringIncludes(plain.stderr, "If it speaks TLS");
  assertEquals((await place.client.list()).length, 1);
}, { programs: ["openssl"] });

const pair = { input: "true\n2099-01-01\n" };

/** What my_at sends to a listener that is not the daemon. */
async function overheard(listener: Deno.Listener, command: string[]) {
  const client = run(command, pair);
  using conn = await listener.accept();
  let heard = "";
  for (const buffer = new Uint8Array(256); !heard.endsWith(pair.input);) {
    heard += text(buffer.subarray(0, (await conn.read(buffer))!));
  }
  await conn.write(bytes("OK.\n"));
  await client;
  return heard;
}

realTest("my_at gives the token to the daemon's address alone", async () => {
  await using place = workplace();
  const { stateDir } = place;
  await using daemon = await startDaemon({
    stateDir,
    port: 0,
    hostname: "127.0.0.2",
  });
  using other = Deno.listen({ hostname: "127.0.0.1", port: daemon.addr!.port });
  for (const args of [[], ["--host", "localhost"]]) {
    await run(myAt(stateDir, ...args), pair);
  }
  assertEquals((await place.client.list()).length, 2);
  assertEquals(
    await overheard(other, myAt(stateDir, "--host", "127.0.0.1")),
    pair.input,
  );
}, { ignore: !linux });

realTest("my_at keeps the token from a killed daemon's port", async () => {
  await using place = workplace();
  await using daemon = await myAtd(place);
  daemon.kill("SIGKILL");
  await daemon.result();
  using other = Deno.listen({ hostname: "127.0.0.1", port: +daemon.port });
  assertEquals(await overheard(other, myAt(place.stateDir)), pair.input);
});

realTest("my_at needs no state folder to reach a port", async () => {
  await using place = workplace();
  await using daemon = await myAtd(place);
  const { stdout } = await run(script("examples/my_at.ts", "-p", daemon.port), {
    ...pair,
    clearEnv: true,
    env: { DENO_DIR: `${place.path}/cache` },
  });
  assertStringIncludes(stdout, "response: OK.");
}, { ignore: !linux });
