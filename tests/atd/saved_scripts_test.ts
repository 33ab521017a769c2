// A script or a pair of lines runs the same however an editor saved it.
import {
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { AtError, startDaemon } from "../../atd/mod.ts";
import { MAX_LINE_LENGTH, rawLines } from "../../atd/protocol/_raw_lines.ts";
import { decodeScript } from "../../atd/protocol/_script.ts";
import { frameChunks } from "../../reactor/testing.ts";
import { run, script, start } from "../_process.ts";
import { bytes, realTest, seeded, text } from "../_support.ts";
import { daemonTest, exchange, workplace } from "./_commands.ts";
import { contents } from "./_support.ts";

// In UTF-16, 上 has the byte of LF and 不 has that of CR.
const CLEAN = "# é 上不 😀\n\necho one \\\n  two\n";

function wide(source: string, width: number, littleEndian: boolean) {
  const units = width === 2 ? source.split("") : [...source];
  return Uint8Array.from(units.flatMap((unit) => {
    const hex = unit.codePointAt(0)!.toString(16).padStart(2 * width, "0");
    const big = [...Uint8Array.fromHex(hex)];
    return littleEndian ? big.reverse() : big;
  }));
}

const windows = (source: string, width = 2) =>
  wide(`\ufeff${source.replaceAll("\n", "\r\n")}`, width, true);

/** Every encoding, with and without a mark, with every line end. */
function* savedForms(source: string) {
  for (const end of ["\n", "\r\n", "\r"]) {
    for (const mark of ["", "\ufeff"]) {
      const form = mark + source.replaceAll("\n", end);
      yield bytes(form);
      for (const width of [2, 4]) {
        yield* [wide(form, width, true), wide(form, width, false)];
      }
    }
  }
}

Deno.test("every saved form decodes to the clean script, whose size counts", () => {
  for (const source of [CLEAN, CLEAN.trim(), "ls", ":\n\n\n\n\n\n\n\n"]) {
    const clean = bytes(source);
    for (const form of savedForms(source)) {
      assertEquals(decodeScript(form, clean.length), clean);
      assertThrows(
        () => decodeScript(form, clean.length - 1),
        AtError,
        "limit",
      );
    }
  }
  assertEquals(text(decodeScript(bytes("a\r\nb '\r'\r"), 99)), "a\nb '\r'");
});

Deno.test("a script whose first line is clean keeps every byte", () => {
  const random = seeded(5);
  const alphabet = [0, 10, 13, 0x61, 0xe9, 0xef, 0xbb, 0xbf, 0xfe, 0xff];
  for (let round = 0; round < 2000; round++) {
    const saved = Uint8Array.from([
      ...random.pick([[], [0x61], [0xe9, 0xff], [0x61, 13, 0x61]]),
      10,
      ...Array.from({ length: random.int(9) }, () => random.pick(alphabet)),
    ]);
    assertEquals(decodeScript(saved.slice(), 99), saved);
  }
});

Deno.test("what has no one reading is refused with its cause", () => {
  for (
    const [saved, cause] of [
      [bytes("a\r\nb\n"), "CRLF line ends"],
      [bytes("a\rb\r\n"), "mixed"],
      [wide("\ufeffa\r\nb\n", 2, true), "mixed"],
      [windows("a\n").subarray(0, -1), "UTF-16"],
      [windows("a\ud800\n"), "UTF-16"],
      [windows("a\ud800\n", 4), "UTF-32"],
      [windows("a\n", 4).subarray(0, -1), "UTF-32"],
      [bytes("\x7fELF\x02\x01\x01\0"), "NUL"],
      [wide("\x03\x08;a\n", 2, false), "NUL"],
    ] as const
  ) assertThrows(() => decodeScript(saved, 99), AtError, cause);
});

Deno.test("lines are the same in every saved form, however they arrive", () => {
  for (const form of savedForms(CLEAN)) {
    for (const size of [1, 2, 3, 5, form.length]) {
      const chunks = [bytes("#token x\n")];
      for (let i = 0; i < form.length; i += size) {
        chunks.push(form.subarray(i, i + size));
      }
      assertEquals(
        frameChunks(rawLines(), chunks).map((line) => text(line)),
        ["#token x", ...CLEAN.trim().split("\n")],
      );
    }
  }
  assertThrows(() => frameChunks(rawLines(), ["a\rb", "\n"]), AtError, "LF");
});

Deno.test("a line's limit is on what it decodes to", () => {
  const frame = (line: string) => frameChunks(rawLines(), [windows(line)]);
  const longest = "a".repeat(MAX_LINE_LENGTH);
  assertEquals(frame(`${longest}\n`).map((line) => text(line)), [longest]);
  for (
    const line of [`${longest}a\n`, "上".repeat(30_000), longest + longest]
  ) {
    assertThrows(() => frame(line), RangeError);
  }
});

daemonTest("a script from Windows runs, by every way in", async (place) => {
  const { run, client, path, stateDir } = place;
  const saved = windows(CLEAN);
  Deno.writeFileSync(`${path}/job`, saved);
  await run("at -f job now");
  await run("at now", { input: saved });
  await client.submit(saved);
  await client.submit(`\ufeff${CLEAN.replaceAll("\n", "\r\n")}`);
  await exchange(
    `${stateDir}/atd.sock`,
    `SUBMIT {"scriptBase64":"${saved.toBase64()}"}\n`,
  );
  for (const id of [1, 2, 3, 4, 5]) {
    assertEquals((await client.wait(id)).state, "done");
    assertEquals((await client.definition(id)).script, bytes(CLEAN));
    assertEquals(contents(`${stateDir}/output/${id}.log`), "one two\n");
  }
});

daemonTest("a file may be larger than the limit", async ({ run, client }) => {
  const input = windows("\n".repeat(1000), 4);
  assertEquals((await run("at 2099-01-01", { input })).code, 0);
  assertStringIncludes(
    (await run("at now", { input: windows("上".repeat(400)) })).stderr,
    "limit of 1000 bytes",
  );
  assertStringIncludes(
    (await run("at -f /dev/zero now")).stderr,
    "limit of 1000 bytes",
  );
  await assertRejects(
    () => client.submit(windows("上".repeat(400))),
    AtError,
    "limit of 1000 bytes",
  );
}, { maxScriptSize: 1000 });

daemonTest("an empty script is queued, with a warning", async ({ run }) => {
  for (const input of ["", " \n\n", windows("")]) {
    assertMatch(
      (await run("at 2099-01-01", { input })).stderr,
      /\nwarning: the script is empty.*\njob \d at /,
    );
  }
});

daemonTest("what an editor hides is kept, with a warning", async (place) => {
  const input = "a \\ \nb\r\n\ufeffc\nd\u00a0e\n\x1b[0m";
  const { stderr } = await place.run("at 2099-01-01", { input });
  assertEquals(stderr.match(/line [^,]*/g), [
    "line 2 has a CRLF line end",
    "line 3 starts with a byte-order mark",
    "line 4 has a no-break space",
    "line 1 has a space after its last backslash",
    "line 5 has a terminal's escape code",
  ]);
  assertEquals((await place.client.definition(1)).script, bytes(input));
});

realTest("the port takes a saved pair from a client that stays", async () => {
  await using place = workplace();
  const { stateDir, client } = place;
  await using daemon = await startDaemon({ stateDir, port: 0 });
  const { port } = daemon.addr!;
  const token = `#token ${contents(`${stateDir}/token`)}`;
  for (const form of savedForms(`${token}echo 上\n2099-01-01\n`)) {
    const conn = await Deno.connect({ hostname: "127.0.0.1", port });
    await conn.write(form);
    assertEquals(await new Response(conn.readable).text(), "OK.\n");
  }
  assertEquals(
    (await client.list()).map((job) => job.command),
    Array(30).fill("echo 上"),
  );
  assertMatch(
    await exchange(port, windows(`${token}\ud800\nnow\n`)),
    /^Refused: .*UTF-16/,
  );
});

daemonTest("piped pairs may have blank lines and comments", async (place) => {
  const pairs =
    "# jobs\n\necho a # b\n  # when\n \n2099-01-01\n\n#\necho 上\n2099-01-02\n# end";
  const myAt = script("examples/my_at.ts", "--state-dir", place.stateDir);
  for (const input of [pairs, windows(pairs), pairs.replaceAll("\n", "\r")]) {
    const { code, stdout } = await run(myAt, { input });
    assertEquals(
      [code, stdout.match(/response: .*/g)],
      [0, ["response: OK.", "response: OK."]],
    );
  }
  assertEquals(
    (await place.client.list()).map((job) => job.command),
    Array(3).fill(["echo a # b", "echo 上"]).flat(),
  );
  assertStringIncludes(
    (await run(myAt, { input: "# none\n" })).stderr,
    "no command",
  );
  // What follows the CR is not lost as part of a comment.
  const { code, stderr } = await run(myAt, { input: "# a\rb\rnow\n" });
  assertEquals(code, 1);
  assertStringIncludes(stderr, "CR line ends");
}, { port: 0 });

daemonTest("on a terminal my_at answers each line", async ({ stateDir }) => {
  const myAt = script("examples/my_at.ts", "--state-dir", stateDir);
  await using terminal = start(
    ["script", "-qec", myAt.map((word) => `'${word}'`).join(" "), "/dev/null"],
    { env: { SHELL: "/bin/sh" } },
  );
  await terminal.expect(/execution-command> $/);
  await terminal.write("w\n");
  await terminal.expect(/execution-time> $/);
  await terminal.write("\n");
  await terminal.expect(/time '' seems invalid\.\r\nexecution-command> $/);
  await terminal.write("\x04");
  assertEquals((await terminal.result()).code, 0);
}, { port: 0, programs: ["script"] });
