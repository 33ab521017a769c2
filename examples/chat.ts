// A chat room, where signals and sockets are one model: a fold over the
// messages is the live reply to WATCH.
// deno run --allow-net examples/chat.ts, and then, twice: telnet localhost 1234
//
// With --redis redis://HOST, all workers and machines are one room, and hear the
// same lines in the same order. A process misses what is said before it starts
// or while it has lost Redis, and its WATCH does not count that. A nick is
// unique only within a process, and proves nothing about who is speaking.
import { App } from "@tickwire/tickwire/dsl";
import { Reactor } from "@tickwire/tickwire/reactor";
import { mailbox, scan, share } from "@tickwire/tickwire/signal";
import { joinChannel } from "./parts/redis_channel.ts";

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
const reactor = new Reactor();

export const app = new App({
  reactor,
  session: () => ({ id: crypto.randomUUID(), nick: "" }),
  ignoreCase: true,
  maxLineLength: 1024,
  idleTimeout: 60 * 60_000,
});

/** Takes the id of a session and a line, and shows the line to all the others. */
function hear(event: string): boolean {
  // They read it in a terminal, which would obey control characters.
  const [from, ...words] = event.replace(/\p{Cc}/gu, " ").split(" ");
  const line = words.join(" ");
  if (line.startsWith("<") && !said.send(line)) return false;
  app.broadcast(line, { to: ({ id }) => id !== from });
  return true;
}

let tell: (event: string) => boolean | Promise<boolean> = hear;

app.options((o) =>
  o.on("--redis URL", "Share the room", (url) => app.set("redis", url))
);
app.configure(async () => {
  const url = app.config.redis as string | undefined;
  if (url) tell = await joinChannel(reactor, { url, channel: "chat" }, hear);
});

app.onConnect(() => "WELCOME Try NICK name, SAY text, WATCH, UNWATCH and QUIT");

app.handle("NICK :nick", { when: (c) => !c.session.nick }, async (c) => {
  const { nick } = c.params;
  if (!/^[\p{L}\p{N}_-]{1,20}$/u.test(nick)) {
    return "ERROR a nick is up to 20 letters and digits";
  }
  if (nicks.has(nick)) return "ERROR that nick is taken";
  nicks.add(c.session.nick = nick);
  await tell(`${c.session.id} JOINED ${nick}`);
  return "OK";
});
app.handle("NICK :nick", (c) => `ERROR you are ${c.session.nick}`);

app.before({ name: "say" }, (c) => {
  if (!c.session.nick) c.halt("ERROR pick a NICK first");
});

app.handle("SAY *text", { name: "say" }, async (c) => {
  const { id, nick } = c.session;
  const told = await tell(`${id} <${nick}> ${c.params.text}`);
  return told ? "OK" : "ERROR the room may not have heard that";
});

app.handle("WATCH", () => room);
app.handle("UNWATCH", (c) => c.cancelFeeds() ? "OK" : "ERROR not watching");
app.handle("QUIT", (c) => c.close("BYE"));

// Any web page can make a browser post to this port.
app.handle(/ HTTP\/\d\.\d$/, (c) => c.close());

app.onClose(async ({ session: { id, nick } }) => {
  if (nicks.delete(nick)) await tell(`${id} LEFT ${nick}`);
});

if (import.meta.main) await app.run();
