import {
  assert,
  assertEquals,
  assertMatch,
  assertNotEquals,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { type DaemonOptions, startDaemon } from "../../atd/mod.ts";
import { ownerIn } from "../../atd/protocol/_peer.ts";
import { isToken, parseToken } from "../../atd/protocol/_token.ts";
import { ManualClock } from "../../signal/mod.ts";
import { bytes, realTest, seeded, until } from "../_support.ts";
import { exchange, workplace } from "./_commands.ts";
import { contents, mutate } from "./_support.ts";

const LATER = "2099/01/01 00:00:00 JST";
const linuxOnly = { ignore: Deno.build.os !== "linux" };

async function served(options: DaemonOptions = {}) {
  const place = workplace();
  const daemon = await startDaemon({
    stateDir: place.stateDir,
    port: 0,
    ...options,
  });
  const { port } = daemon.addr!;
  const token = contents(`${place.stateDir}/token`).trim();
  return {
    ...place,
    daemon,
    port,
    token,
    send: (data: string | Uint8Array) => exchange(port, data),
    sendAsOwner: (text: string) => exchange(port, `#token ${token}\n${text}`),
    queued: async () =>
      (await place.client.list({ all: true })).map((job) => job.command),
    async [Symbol.asyncDispose]() {
      await daemon.stop();
      await place[Symbol.asyncDispose]();
    },
  };
}

realTest("two lines in, one line out, to the byte", async () => {
  await using atd = await served();
  assertEquals(atd.daemon.addr!.hostname, "127.0.0.1");
  assertEquals(await atd.sendAsOwner(`touch a\n${LATER}\n`), "OK.\n");
  assertEquals((await atd.client.get(1)).dueAt, new Date("2098-12-31T15:00Z"));
  for (const time of ["teatim", "", "2030/02/30 10:00", " 明日 "]) {
    assertEquals(
      await atd.sendAsOwner(`touch b\n${time}\n`),
      `Your specified time '${time}' seems invalid.\n`,
    );
  }
  assertEquals(
    await atd.sendAsOwner("touch b\nx\rOK.\x1b[2J\n"),
    "Your specified time 'x\\rOK.\\u001b[2J' seems invalid.\n",
  );
  assertEquals(await atd.queued(), ["touch a"]);
});

realTest("the owner needs no token, and may send as Windows does", async () => {
  await using atd = await served();
  for (
    const form of [`a\n${LATER}\n`, `\ufeffa\r\n${LATER}\r\n`, `a\n${LATER}`]
  ) {
    assertEquals(await atd.send(form), "OK.\n");
  }
  await atd.send(Uint8Array.from([0xe9, ...bytes(`\n${LATER}\n`)]));
  assertEquals((await atd.client.definition(4)).script, Uint8Array.of(0xe9));
  assertEquals((await atd.client.definition(2)).script, bytes("a"));
}, linuxOnly);

realTest("the owner is known over IPv6 too", async () => {
  await using atd = await served({ hostname: "localhost" });
  const conn = await Deno.connect({ hostname: "::1", port: atd.port })
    .catch(() => Deno.connect({ hostname: "127.0.0.1", port: atd.port }));
  await conn.write(bytes(`a\n${LATER}\n`));
  assertEquals(await new Response(conn.readable).text(), "OK.\n");
}, linuxOnly);

realTest(
  "what is not a request gets one line or none, and queues nothing",
  async () => {
    await using atd = await served();
    assertEquals(
      await atd.send(`#token ${atd.token}x\na\nnow\n`),
      "Refused: the token is wrong.\n",
    );
    assertEquals(
      await atd.send("#token\na\nnow\n"),
      "Refused: the token is wrong.\n",
    );
    assertMatch(
      await atd.sendAsOwner("a\n"),
      /^Refused: expected a command line and a time line\.\n$/,
    );
    assertMatch(
      await atd.sendAsOwner(`${"a".repeat(70_000)}\nnow\n`),
      /^Refused: a line is over 65536 bytes\.\n$/,
    );
    assertMatch(
      await atd.sendAsOwner("a\rnow\nnow\n"),
      /^Refused: .*CR line ends/,
    );
    assertMatch(await atd.sendAsOwner("a\0b\nnow\n"), /^Refused: .*NUL.*\n$/);
    assertEquals(
      await atd.send("POST /;touch${IFS}x HTTP/1.1\r\nnow\r\n\r\n"),
      "",
    );
    await assertRejects(() =>
      fetch(`http://127.0.0.1:${atd.port}/`, {
        method: "POST",
        body: "a\nnow\n",
      })
    );
    assertEquals(await atd.queued(), []);
  },
);

realTest("a client that stalls holds up nobody, and is sent away", async () => {
  await using atd = await served({ clientTimeout: 500 });
  const slow = await Deno.connect({ hostname: "127.0.0.1", port: atd.port });
  await slow.write(bytes(`#token ${atd.token}\nslow\nno`));
  assertEquals(await atd.sendAsOwner(`quick\n${LATER}\n`), "OK.\n");
  assertMatch(
    await new Response(slow.readable).text(),
    /^Refused: .* within 500 ms/,
  );
  assertEquals(await atd.queued(), ["quick"]);
});

realTest("a full queue is no OK", async () => {
  await using atd = await served({ maxPending: 1 });
  await atd.sendAsOwner(`a\n${LATER}\n`);
  assertMatch(
    await atd.sendAsOwner(`b\n${LATER}\n`),
    /^Refused: .*limit of 1 pending/,
  );
});

realTest(
  "the token is private, new at each start, and gone after the stop",
  async () => {
    await using atd = await served();
    await atd.sendAsOwner("echo a\nnow\n");
    await until(async () => (await atd.client.get(1)).endedAt);
    for (const folder of [atd.stateDir, `${atd.stateDir}/output`]) {
      for (const { name } of Deno.readDirSync(folder)) {
        assertEquals(Deno.statSync(`${folder}/${name}`).mode! & 0o77, 0, name);
      }
    }
    await atd.daemon.stop();
    assertEquals(contents(`${atd.stateDir}/token`), "");
    await using _again = await startDaemon({ stateDir: atd.stateDir, port: 0 });
    assertMatch(contents(`${atd.stateDir}/token`), /^[0-9a-f]{64}\n$/);
    assertNotEquals(contents(`${atd.stateDir}/token`).trim(), atd.token);
  },
);

realTest("with a token file, even the owner needs the token", async () => {
  await using place = workplace();
  const tokenFile = `${place.path}/secret`;
  const options = { stateDir: place.stateDir, port: 0, tokenFile };
  Deno.writeTextFileSync(tokenFile, "0123456789abcdef\n");
  Deno.chmodSync(tokenFile, 0o644);
  await assertRejects(() => startDaemon(options), Error, "chmod 600");
  Deno.chmodSync(tokenFile, 0o600);
  await using daemon = await startDaemon(options);
  const { port } = daemon.addr!;
  assertMatch(await exchange(port, `a\n${LATER}\n`), /^Refused: send '#token/);
  assertEquals(
    await exchange(port, `#token 0123456789abcdef\na\n${LATER}\n`),
    "OK.\n",
  );
});

Deno.test("beyond loopback the daemon does not start without TLS and a token", async () => {
  for (const hostname of ["0.0.0.0", "::", "", "127.0.0.1.example.test"]) {
    for (const some of [{}, { tls: {} }, { tokenFile: "t" }]) {
      await assertRejects(
        // The empty folder would fail next, so that nothing could ever listen.
        () => startDaemon({ stateDir: "", port: 0, hostname, ...some }),
        TypeError,
        "a certificate, a key and a token file",
      );
    }
  }
});

Deno.test("a peer that has closed is nobody, though its row says root", () => {
  const row = (uid: number, inode: number) =>
    `  sl local remote\n   7: 0100007F:D431 0100007F:4E20 05 00000000:00000000 03:00001760 00000000  ${uid}        0 ${inode} 3 0\n`;
  const peer = { hostname: "127.0.0.1", port: 0xd431 };
  const local = { hostname: "127.0.0.1", port: 20000 };
  assertEquals(ownerIn(row(1000, 5151), { peer, local }), 1000);
  assertEquals(ownerIn(row(0, 5151), { peer, local }), 0);
  assertEquals(ownerIn(row(0, 0), { peer, local }), undefined);
  // Our own end of the connection is another row.
  assertEquals(ownerIn(row(0, 5151), { peer: local, local: peer }), undefined);
  assertEquals(ownerIn("", { peer, local }), undefined);
});

Deno.test("a token file is read however it was saved, and never quoted", () => {
  const token = "0123456789abcdef";
  const utf16 = [
    0xff,
    0xfe,
    ...[...bytes(`${token}\r\n`)].flatMap((b) => [b, 0]),
  ];
  for (
    const saved of [
      bytes(token),
      bytes(`\ufeff ${token}\r\n\r\n`),
      Uint8Array.from(utf16),
    ]
  ) {
    assertEquals(parseToken(saved, "t"), token);
  }
  for (
    const [bad, cause] of [["", "0 characters"], [
      `${token}\nx`,
      "several lines",
    ], [`${token} x`, "spaces"]]
  ) {
    assert(
      !assertThrows(() => parseToken(bytes(bad), "t"), Error, cause).message
        .includes(token),
    );
  }
  assertEquals(
    [token, "", token.slice(1), token + token, `${token.slice(0, -1)}F`].map((
      offer,
    ) => isToken(offer, token)),
    [true, false, false, false, false],
  );
});

realTest(
  "mangled lines get one clear line, and a job only with OK",
  async () => {
    const random = seeded(2);
    const logged: string[] = [];
    const logger = {
      debug() {},
      info() {},
      error: (m: string) => logged.push(m),
    };
    // So early that the jobs are not due. Their commands are comments all the same.
    const clock = new ManualClock(Date.parse("0001-01-01T00:00Z"));
    await using atd = await served({ logger, clock });
    const answers = new Map<string, number>();
    for (let round = 0; round < 400; round++) {
      const time = random.pick([
        LATER,
        "noon tomorrow",
        "2099-01-02T03:04:05+09:00",
      ]);
      const answer = await atd.send(Uint8Array.from([
        ...random.int(4)
          ? bytes(`#token ${atd.token}\n`)
          : mutate(`#token ${atd.token}\n`, random),
        ...bytes("# "),
        ...mutate(`a comment\n${time}\n`, random),
      ]));
      const [, kind] =
        /^(OK|Your specified time|Refused)\P{Cc}*\.\n$/u.exec(answer) ?? [];
      assert(kind, answer);
      answers.set(kind, (answers.get(kind) ?? 0) + 1);
    }
    assertEquals([answers.size, logged], [3, []]);
    assertEquals((await atd.queued()).length, answers.get("OK"));
  },
);
