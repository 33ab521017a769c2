// The examples as processes, judged by their protocols' own clients.
import { assertEquals, assertMatch } from "@std/assert";
import { certificates } from "../_certificates.ts";
import { run, script, start } from "../_process.ts";
import { realTest } from "../_support.ts";
import { launch, scriptWith } from "./_support.ts";

const example = (name: string) =>
  launch(scriptWith(["--allow-net"], `examples/${name}.ts`));

async function output(command: string[], input?: string) {
  const { code, stdout, stderr } = await run(command, { input });
  assertEquals(code, 0, stdout + stderr);
  return stdout;
}

realTest("hello.ts answers telnet, also when it negotiates", async () => {
  await using server = await example("hello");
  // A dash before the port makes telnet open with its options.
  for (const port of [server.port, -server.port]) {
    await using telnet = start(["telnet", "--", "localhost", `${port}`]);
    await telnet.expect(/Escape character/);
    await telnet.write("HELLO\n");
    await telnet.expect(/'\.\s+HELLO DUDE!/);
  }
}, { programs: ["telnet"] });

realTest("chat.ts serves two telnets", async () => {
  await using server = await example("chat");
  await using ada = start(["telnet", "localhost", `${server.port}`]);
  await using bob = start(["telnet", "localhost", `${server.port}`]);
  await bob.write("WATCH\n");
  await bob.expect(/"messages":0/);
  await ada.write("NICK ada\nSAY hello there\nQUIT\n");
  await bob.expect(/"messages":1,"recent":\["<ada> hello there"\]/);
  await bob.expect(/LEFT ada/);
  server.kill();
  assertEquals((await server.result()).code, 0);
}, { programs: ["telnet"] });

realTest("memcached.ts passes all of memccapable -a", async () => {
  await using server = await example("memcached");
  const report = await output([
    "memccapable",
    "-a",
    "-t",
    "20",
    "-h",
    "127.0.0.1",
    "-p",
    `${server.port}`,
  ]);
  assertEquals(report.match(/\[pass\]/g)?.length, 27, report);
}, { programs: ["memccapable"] });

realTest(
  "smtp.ts takes mail from swaks, with STARTTLS and no files",
  async () => {
    await using server = await example("smtp");
    for (const flags of [["--tls"], ["--pipeline"]]) {
      await output([
        ..."swaks --helo test --from a@example.com --to b@example.com".split(
          " ",
        ),
        ...["--server", `127.0.0.1:${server.port}`, "--body", ".dot", ...flags],
      ]);
    }
    const [, ...lines] = await server.expect(/(.+)\n(.+)\n/);
    const mails = lines.map((line) => JSON.parse(line));
    assertEquals(mails.map(({ from, to, tls }) => [from, to, tls]), [
      ["a@example.com", ["b@example.com"], true],
      ["a@example.com", ["b@example.com"], false],
    ]);
    assertMatch(mails[0].text, /\n\n\.dot\n/);
  },
  { programs: ["swaks"] },
);

const SMTPLIB = `
import smtplib, ssl, sys
with smtplib.SMTP("localhost", int(sys.argv[1]), local_hostname="test") as smtp:
    context = ssl.create_default_context(cafile=sys.argv[2])
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    smtp.starttls(context=context)
    smtp.ehlo()
    assert not smtp.has_extn("starttls")
    smtp.sendmail("a@x", ["b@x", "c@x"], "Subject: \\u65e5\\r\\n\\r\\n.\\r\\n\\x9b\\r\\n".encode())
`;

realTest(
  "smtp.ts takes mail from smtplib, which verifies its certificate",
  async () => {
    using certs = certificates();
    const { certFile, keyFile } = certs.server;
    await using server = await launch(
      script("examples/smtp.ts", "--cert", certFile, "--key", keyFile),
    );
    await output([
      "python3",
      "-c",
      SMTPLIB,
      `${server.port}`,
      certs.ca.certFile,
    ]);
    assertEquals(
      (await server.expect(/.+(?=\n)/))[0],
      String
        .raw`{"from":"a@x","to":["b@x","c@x"],"tls":true,"text":"Subject: 日\n\n.\n\u009b\n"}`,
    );
  },
  { programs: ["python3", "openssl"] },
);

const SMTPLIB_REFUSED = `
import smtplib, sys
with smtplib.SMTP("127.0.0.1", int(sys.argv[1]), local_hostname="test") as smtp:
    large = (b"x" * 998 + b"\\r\\n") * 6000
    try:
        smtp.sendmail("a@x", ["b@x"], large)
    except smtplib.SMTPSenderRefused as error:
        print(error.smtp_code)
    smtp.mail("a@x")
    smtp.rcpt("b@x")
    print(smtp.data(large)[0], smtp.docmd("NOOP", "x" * 5000)[0])
    smtp.sendmail("a@x", ["b@x"], b"caf\\xe9\\r\\n")
`;

realTest("smtp.ts refuses smtplib thrice, and then takes Latin-1", async () => {
  await using server = await example("smtp");
  assertEquals(
    await output(["python3", "-c", SMTPLIB_REFUSED, `${server.port}`]),
    "552\n552 500\n",
  );
  const { text, base64 } = JSON.parse((await server.expect(/.+(?=\n)/))[0]);
  assertEquals([text, atob(base64)], ["café\n", "caf\xe9\r\n"]);
}, { programs: ["python3"] });

realTest("redis.ts serves redis-cli and redis-benchmark", async () => {
  await using server = await example("redis");
  const to = ["-h", "127.0.0.1", "-p", `${server.port}`];
  assertEquals(
    await output(
      ["redis-cli", ...to],
      'ping\nset k "a b 日本"\nget k\nincr n\ndel k n\nget k\n',
    ),
    "PONG\nOK\na b 日本\n1\n2\n\n",
  );
  const report = await output([
    "redis-benchmark",
    ...to,
    ..."-t ping,set,get,incr -P 16 -n 1600 --csv".split(" "),
  ]);
  assertEquals(report.match(/(?<=^")[A-Z_]+/gm), [
    "PING_INLINE",
    "PING_MBULK",
    "SET",
    "GET",
    "INCR",
  ]);
  // It may send whole pipelines past its count.
  const count = Number(
    await output(["redis-cli", ...to, "get", "counter:__rand_int__"]),
  );
  assertEquals([count >= 1600, count % 16], [true, 0]);
}, { programs: ["redis-cli", "redis-benchmark"] });
