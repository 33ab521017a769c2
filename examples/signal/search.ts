// Search as you type: a pause in the typing sends a request, a newer request
// aborts it, and one that fails is tried again. Ctrl-C ends it.
// deno run --allow-net examples/signal/search.ts [URL]
//
// The server is asked for URL?q=TEXT, and answers with a line for each match.
// Without a URL the program starts one that is slow and unreliable: type "te".
import { setTimeout as sleep } from "node:timers/promises";
import {
  asyncInput,
  changes,
  debounce,
  hold,
  lift,
  scan,
  switchMap,
  updates,
} from "@tickwire/tickwire/signal";

const ATTEMPTS = 3;

/** What there is to say about one query, from its start to its result. */
async function* search(
  server: string,
  query: string,
  signal: AbortSignal,
): AsyncGenerator<string, void, void> {
  if (query === "") return yield "";
  const url = new URL(server);
  url.searchParams.set("q", query);
  yield "searching";
  for (let attempt = 1;; attempt++) {
    try {
      const response = await fetch(url, { signal });
      const body = await response.text();
      if (!response.ok) throw new Error(`status ${response.status}`);
      return yield body.trim().replaceAll("\n", ", ") || "no match";
    } catch (error) {
      // An abort lands here too, but nothing that is yielded after it is seen.
      if (attempt === ATTEMPTS) return yield `gave up (${error})`;
      yield `trying again (${error})`;
      await sleep(100 * 2 ** attempt, undefined, { signal });
    }
  }
}

/** The text after a key. Enter clears it. */
function edit(text: string, key: string): string {
  if (key === "\r" || key === "\n") return "";
  return key === "\x7f" ? text.replace(/.$/u, "") : text + key;
}

function startDemoServer(): Deno.HttpServer<Deno.NetAddr> {
  const words = ["tea", "teal", "team", "tempo", "tent", "tick", "tide"];
  const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
  return Deno.serve(options, async (request) => {
    const query = new URL(request.url).searchParams.get("q") ?? "";
    await sleep(500);
    if (Math.random() < 0.3) return new Response(null, { status: 503 });
    return new Response(words.filter((w) => w.startsWith(query)).join("\n"));
  });
}

await using demo = Deno.args.length === 0 ? startDemoServer() : undefined;
const server = demo ? `http://127.0.0.1:${demo.addr.port}` : Deno.args[0];
if (!/^https?:/.test(URL.parse(server)?.protocol ?? "")) {
  console.error("Usage: search.ts [http://HOST/PATH]");
  Deno.exit(2);
}

if (Deno.stdin.isTerminal()) {
  Deno.stdin.setRaw(true, { cbreak: true });
  // A process that the signal kills would leave the terminal without its echo.
  Deno.addSignalListener("SIGINT", () => Deno.exit(130));
}
const input = Deno.stdin.readable.pipeThrough(new TextDecoderStream());

const keys = asyncInput(input).flatMap((chunk) => [...chunk]);
const text = scan("", keys, edit);
const queries = debounce(changes(text), 200);
const news = switchMap(queries, (q, signal) => search(server, q, signal));
const screen = lift([text, hold("", news)], (q, status) => `> ${q}  ${status}`);

for await (const [line] of updates(screen)) {
  // A terminal would obey control characters from the server.
  console.log(line.replace(/\p{Cc}/gu, " "));
}
