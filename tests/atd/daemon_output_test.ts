// The daemon's own output, when nobody reads it.
import { assert, assertEquals } from "@std/assert";
import { NonBlockingWriter } from "../../internal/non_blocking_writer.ts";
import { script, start } from "../_process.ts";
import { bytes, realTest, text, until } from "../_support.ts";
import { exchange, workplace } from "./_commands.ts";
import { contents, gate } from "./_support.ts";

Deno.test("a writer on hold keeps a limited number of relays", async () => {
  const hold = Promise.withResolvers<void>();
  let written = "";
  const writer = new NonBlockingWriter({
    async write(data) {
      await hold.promise;
      written += text(data);
      return data.length;
    },
  });
  let ended = 0;
  const relays = Array.from(
    { length: 1000 },
    () => writer.relay(ReadableStream.from([bytes(".")])).then(() => ended++),
  );
  await until(() => ended === 1000 - 256);
  writer.print("a line");
  hold.resolve();
  await Promise.all(relays);
  await writer[Symbol.asyncDispose]();
  assert(/^\.{64,}a line\n\.{256}$/.test(written), written);
});

realTest("a daemon whose output and log are not read goes on", async () => {
  await using place = workplace();
  const { client, stateDir, path } = place;
  // The pipe is full before the daemon's first word.
  const line =
    `{ head -c 1000000 /dev/zero & "$@" & echo $! >pid; wait $!; echo $? >status; } 2>&1 | { ${
      gate(`${path}/status`)
    }; }`;
  await using shell = start([
    ...["sh", "-c", line, "sh"],
    ...script("examples/my_atd.ts", "--no-mail", "-d", "--port", "0"),
  ], { cwd: path, env: { TICKWIRE_ATD_DIR: stateDir } });
  const pid = Number(await until(() => contents(`${path}/pid`)));
  try {
    const port = Number(await until(() => contents(`${stateDir}/port`)));
    const request = `#token ${contents(`${stateDir}/token`)}seq 100000\nnow\n`;
    for (const id of [1, 2]) {
      assertEquals(await exchange(port, request), "OK.\n");
      assertEquals((await client.wait(id)).state, "done");
    }
    Deno.kill(pid, "SIGTERM");
    assertEquals(await until(() => contents(`${path}/status`)), "0\n");
  } catch (error) {
    Deno.kill(pid, "SIGKILL");
    throw error;
  }
  await shell.result();
});
