import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { codec } from "../../../atd/postgres/_messages.ts";
import { PostgresError } from "../../../atd/postgres/_postgres_error.ts";
import { rowsOf } from "../../../atd/postgres/_rows.ts";
import { Scram } from "../../../atd/postgres/_scram.ts";
import { encode, lengthPrefixed, Reactor } from "../../../reactor/mod.ts";
import { frameChunks } from "../../../reactor/testing.ts";
import { realTest, seeded, text } from "../../_support.ts";
import { connect, failure, int32, message } from "./_support.ts";

const join = (...parts: Uint8Array[]) =>
  Uint8Array.from(parts.flatMap((part) => [...part]));
const column = (
  name: string,
  type: number,
) => [`${name}\0`, Array(6).fill(0), int32(type), Array(8).fill(0)];
const field = (value: string) => [int32(value.length), value];

const REPLY = join(
  message("1"),
  message("2"),
  message(
    "T",
    [0, 3],
    ...column("a", 23),
    ...column("b", 17),
    ...column("c", 114),
  ),
  message("D", [0, 3], ...field("-7"), ...field("\\x00ff"), ...field("[1]")),
  message("D", [0, 3], int32(-1), ...field("a\\\\\\001"), ...field("null")),
  message("C", "SELECT 2\0"),
  message("Z", "I"),
);
const rowsIn = (...chunks: Uint8Array[]) =>
  rowsOf(frameChunks(codec.framer(), chunks));

Deno.test("a statement is Parse, Bind, Describe, Execute and Sync", () => {
  const values = ["é", null, Uint8Array.of(9)];
  assertEquals(
    encode(codec, { kind: "statement", text: "Q", values }),
    join(
      message("P", "\0Q\0", [0, 3], int32(0), int32(0), int32(17)),
      message(
        "B",
        ...["\0\0", [0, 3], [0, 0, 0, 0, 0, 1], [0, 3]],
        ...[int32(2), "é", int32(-1), int32(1), [9], [0, 0]],
      ),
      message("D", "P\0"),
      message("E", "\0", int32(0)),
      message("S"),
    ),
  );
});

Deno.test("a reply is the same wherever it is cut", () => {
  for (let at = 0; at <= REPLY.length; at++) {
    assertEquals(rowsIn(REPLY.subarray(0, at), REPLY.subarray(at)), [
      { a: -7, b: Uint8Array.of(0, 255), c: [1] },
      { a: null, b: Uint8Array.of(97, 92, 1), c: null },
    ]);
  }
  assertThrows(() => rowsIn(REPLY.subarray(0, -1)), RangeError);
});

Deno.test("a damaged reply is refused, and never read past its end", () => {
  const head = message("T", [0, 1], ...column("a", 25));
  for (
    const damaged of [
      message("D", [0, 1], int32(2), "a"),
      message("D", [0, 1], int32(-2)),
      message("D", [0, 2], ...field("a"), ...field("b")),
      message("D", [0]),
      message("T", [0, 1], "a"),
      message("E", "Mno end"),
      Uint8Array.of(68, ...int32(3)),
      Uint8Array.of(68, ...int32(2 ** 30 + 4)),
    ]
  ) assertThrows(() => rowsIn(head, damaged, message("Z", "I")), RangeError);

  const { int } = seeded(2);
  for (let i = 0; i < 5000; i++) {
    const damaged = REPLY.with(int(REPLY.length), int(256));
    try {
      assert(rowsIn(damaged).length <= 2);
    } catch (error) {
      const kinds = [RangeError, SyntaxError, PostgresError];
      assert(kinds.some((kind) => error instanceof kind), Deno.inspect(error));
    }
  }
});

Deno.test("SCRAM gives the values of RFC 7677", async () => {
  const nonce = "rOprNGfwEbeRWgbNEkqO";
  const both = `r=${nonce}%hvYDpWUa2RaTCAfuxFIlj)hNlF$k0`;
  const salt = "s=W22ZaJ0SNY7soEsUEjb6gQ==";
  const scram = new Scram("pencil", { user: "user", nonce });
  assertEquals(scram.first, `n,,n=user,r=${nonce}`);
  assertThrows(() => scram.verify("v=undefined"));
  assertEquals(
    await scram.answer(`${both},${salt},i=4096`),
    `c=biws,${both},p=dHzbZapWIk4jUhN+Ute9ytag9zjfMHgsqmmiz7AndVQ=`,
  );
  scram.verify("v=6rriTRBi23WpRR/wtup+mMhUZUn/dB5nLTJRsjl95G4=");
  for (
    const challenge of [
      `r=other,${salt},i=4096`,
      `${both},${salt},i=0`,
      `${both},${salt},i=10000001`,
      `m=x,${both},${salt},i=4096`,
    ]
  ) await assertRejects(() => scram.answer(challenge), Error, "SCRAM");
});

type Answer = Uint8Array | ((received: string) => Uint8Array);

/** A server that answers each message of a login in turn, and then is silent. */
function scripted(reactor: Reactor, answers: Answer[]) {
  return reactor.startServer({ port: 0 }, {
    async postInit() {
      for (const [i, answer] of answers.entries()) {
        const offset = i === 0 ? 0 : 1;
        const frame = await this.read(
          lengthPrefixed({ offset, adjustment: -4 }),
        );
        if (!frame) return;
        this.sendData(
          answer instanceof Uint8Array ? answer : answer(text(frame)),
        );
      }
    },
  }).addr.port;
}

realTest("a server that does not prove itself is refused", async () => {
  await using reactor = new Reactor();
  const step = (code: number, data = "") => message("R", int32(code), data);
  const ready = message("Z", "I");
  const offer = step(10, "SCRAM-SHA-256\0\0");
  const challenge = (first: string) =>
    step(11, `r=${first.split("r=")[1]}x,s=c2FsdA==,i=1`);
  for (
    const [answers, why, query = "sslmode=disable"] of [
      [[offer, challenge, step(12, "v=AAAA")], /signature is wrong/],
      [[offer, challenge, join(step(0), ready)], /expected step 12/],
      [[offer, join(step(0), ready)], /expected step 11/],
      [[offer, step(3)], /expected step 11/],
      [[offer, challenge, ready], /message of type "Z"/],
      [[step(10, "OTHER\0\0")], /does not offer SCRAM-SHA-256/],
      [[step(7)], /gss, which is not supported/],
      [[message("R", [0])], /damaged/],
      [[message("E", "Mforged\0\0")], /not answer as PostgreSQL does$/, ""],
      [[join(Uint8Array.of(83), step(0), ready)], /TLS/, "sslmode=require"],
    ] as [Answer[], RegExp, string?][]
  ) {
    const port = scripted(reactor, answers);
    await using db = connect(`postgres://u:pw@127.0.0.1:${port}?${query}`);
    const error = await failure(db.query("SELECT"));
    assertMatch(error.message, why);
    assert(!error.sent);
  }
});

realTest("a host that is silent costs its connect_timeout", async () => {
  await using reactor = new Reactor();
  const refusal = message("E", "C57P03\0Mstarting up\0\0");
  const ports = [scripted(reactor, [refusal]), scripted(reactor, [])];
  await using db = connect(
    `host=127.0.0.1,127.0.0.1 port=${ports} user=u sslmode=disable connect_timeout=1`,
  );
  const hasty = await failure(db.query("SELECT", [], { timeout: 1 }));
  assertMatch(hasty.message, /was not ready in 1 ms/);
  const { message: why, code, sent } = await failure(db.query("SELECT"));
  assertMatch(
    why,
    /:\d+: starting up; 127.0.0.1:\d+: timed out after 1000 ms$/,
  );
  assertEquals([code, sent, hasty.sent], ["57P03", false, false]);

  await using endless = connect(
    `host=127.0.0.1 port=${ports[1]} user=u connect_timeout=0`,
  );
  const waiting = failure(endless.query("SELECT", [], { timeout: 0 }));
  await failure(endless.query("SELECT", [], { timeout: 20 }));
  await endless[Symbol.asyncDispose]();
  assertMatch((await waiting).message, /the client has stopped/);
});
