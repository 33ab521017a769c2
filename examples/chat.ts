// A chat room, where signals and sockets are one model: a fold over the
// messages is the live reply to WATCH.
// deno run --allow-net examples/chat.ts, and then, twice: telnet localhost 1234
import { App } from "@tickwire/tickwire/dsl";
import { mailbox, scan, share } from "@tickwire/tickwire/signal";

const RECENT = 3;

const said = mailbox<string>();
const summary = scan(
  { messages: 0, recent: [] as string[] },
  said,
  ({ messages, recent }, message) => ({
    messages: messages + 1,
    recent: [...recent, message].slice(-RECENT),
  }),
);
// One run for all, so that a late watcher sees the same count as the others.
const room = share(summary, { keepAlive: true });

const nicks = new Set<string>();

export const app = new App({
  session: () => ({ nick: "" }),
  ignoreCase: true,
  maxLineLength: 1024,
  idleTimeout: 60 * 60_000,
});

app.onConnect(() => "WELCOME Try NICK name, SAY text, WATCH, UNWATCH and QUIT");

app.handle("NICK :nick", { when: (c) => !c.session.nick }, (c) => {
  const { nick } = c.params;
  if (!/^[\p{L}\p{N}_-]{1,20}$/u.test(nick)) {
    return "ERROR a nick is up to 20 letters and digits";
  }
  if (nicks.has(nick)) return "ERROR that nick is taken";
  nicks.add(c.session.nick = nick);
  c.broadcast(`JOINED ${nick}`);
  return "OK";
});
app.handle("NICK :nick", (c) => `ERROR you are ${c.session.nick}`);

app.before({ name: "say" }, (c) => {
  if (!c.session.nick) c.halt("ERROR pick a NICK first");
});

app.handle("SAY *text", { name: "say" }, (c) => {
  // The others read it in a terminal, which would obey control characters.
  const message = `<${c.session.nick}> ${
    c.params.text.replace(/\p{Cc}/gu, " ")
  }`;
  if (!said.send(message)) return "ERROR the room is too busy";
  c.broadcast(message);
  return "OK";
});

app.handle("WATCH", () => room);
app.handle("UNWATCH", (c) => c.cancelFeeds() ? "OK" : "ERROR not watching");
app.handle("QUIT", (c) => c.close("BYE"));

// Any web page can make a browser post to this port.
app.handle(/ HTTP\/\d\.\d$/, (c) => c.close());

app.onClose((c) => {
  if (nicks.delete(c.session.nick)) c.broadcast(`LEFT ${c.session.nick}`);
});

if (import.meta.main) await app.run();
