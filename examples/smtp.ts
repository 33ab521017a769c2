// A mail sink, which prints each message as a line of JSON and delivers none:
// a greeting, states of a session, a body of lines and STARTTLS.
// deno run --allow-net examples/smtp.ts, and then:
// swaks --server localhost:2525 --to you@example.com --tls
import { App, ProtocolError } from "@tickwire/tickwire/dsl";
import type { TlsOptions } from "@tickwire/tickwire/reactor";
import { selfSigned } from "./parts/self_signed.ts";
import { commands, toJson, TOO_LONG } from "./parts/smtp.ts";

const MAX_SIZE = 4 * 1024 * 1024;
const MAX_RECIPIENTS = 100;
const TOO_LARGE = `552 A message may have ${MAX_SIZE} bytes`;

interface Session {
  greeted?: boolean;
  mail?: { from: string; to: string[] };
}

export const app = new App({
  port: 2525,
  lineEnd: "\r\n",
  ignoreCase: true,
  encoding: "binary",
  framer: () => commands(1000),
  // Doubled dots do not count toward the size, and can add a third to it.
  maxBodySize: Math.ceil(MAX_SIZE * 4 / 3),
  session: (): Session => ({}),
});

let tls: TlsOptions = {};
app.options((o) => {
  o.on(
    "--cert FILE",
    "The certificate (default self-signed)",
    (file) => tls.cert = Deno.readTextFileSync(file),
  );
  o.on(
    "--key FILE",
    "Its private key",
    (file) => tls.key = Deno.readTextFileSync(file),
  );
});
app.configure(async () => {
  if (!tls.cert && !tls.key) tls = await selfSigned("localhost");
  if (!tls.cert || !tls.key) throw new Error("Give both --cert and --key");
});

app.onConnect(() => "220 localhost ESMTP");
app.lastWord((_, reason) =>
  `421 localhost ${reason === "idle" ? "Timeout" : "Shutting down"}`
);

app.handle("HELO *name", (c) => {
  c.session = { greeted: true };
  return "250 localhost";
});

app.handle("EHLO *name", (c) => {
  c.session = { greeted: true };
  c.answer("250-localhost");
  if (!c.connection.tls) c.answer("250-STARTTLS");
  c.answer("250-PIPELINING");
  return `250 SIZE ${MAX_SIZE}`;
});

app.handle("STARTTLS", { when: (c) => !c.connection.tls }, async (c) => {
  c.answer("220 Go ahead");
  await c.startTls(tls);
  c.session = {}; // Nothing that was said in the clear is believed.
});

app.handle(/^MAIL FROM: *<([^<>]*)>(?:.* SIZE=(\S*))?/i, {
  when: (c) => c.session.greeted && !c.session.mail,
}, (c) => {
  const size = c.params[2] ?? "0";
  if (!/^\d{1,20}$/.test(size)) return "501 SIZE must be a number";
  if (Number(size) > MAX_SIZE) return TOO_LARGE;
  c.session.mail = { from: c.params[1], to: [] };
  return "250 OK";
});

app.handle(/^RCPT TO: *<([^<>]+)>/i, { when: (c) => c.session.mail }, (c) => {
  const { to } = c.session.mail!;
  if (to.length === MAX_RECIPIENTS) return "452 Too many recipients";
  to.push(c.params[1]);
  return "250 OK";
});

app.handle("DATA", { when: (c) => c.session.mail?.to.length }, async (c) => {
  c.answer("354 End with a dot on a line of its own");
  // Only CRLF ends a line here, or one message could hide another.
  const lines = await c.readLines(".", { delimiter: "\r\n", tooLong: "skip" });
  const body = lines?.map((line) => `${line.replace(/^\./, "")}\r\n`).join("");
  const envelope = { ...c.session.mail, tls: !!c.connection.tls };
  delete c.session.mail;
  if (body === undefined || body.length > MAX_SIZE) return TOO_LARGE;
  console.log(toJson(envelope, body));
  return "250 OK";
});

app.handle("RSET", (c) => {
  delete c.session.mail;
  return "250 OK";
});
app.handle("NOOP *rest?", () => "250 OK");
app.handle("VRFY *who", () => "252 Cannot verify");
app.handle("QUIT", (c) => c.close("221 Bye"));
app.handle(
  /^(MAIL FROM: *<.*>|RCPT TO: *<.+>|DATA$|STARTTLS$)/i,
  () => "503 Bad sequence of commands",
);

app.handle(TOO_LONG, () => "500 Line too long");
// Any web page can make a browser post to this port, with a first line of any length.
app.handle(
  / HTTP\/\d\.\d$|^Host:/i,
  (c) => c.close("421 This is no web server"),
);
app.notFound(() => "500 Syntax error");
app.onError((error) => {
  if (error instanceof ProtocolError) return `554 ${error.message}`;
  throw error;
});

if (import.meta.main) await app.run();
