// A headless Chromium, driven through the DevTools protocol.
import { start } from "./_process.ts";
import { tempDir, until } from "./_support.ts";

/** It reaches only loopback, where every name under `.test` leads too. */
const HOSTS =
  "MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1";

// deno-lint-ignore no-explicit-any
type Json = any;

/** Starts the browser, and ends it with the block. A test needs `chromium`. */
export async function launchChromium() {
  await using stack = new AsyncDisposableStack();
  const { path } = stack.use(tempDir());
  const child = stack.use(start([
    "chromium",
    "--headless",
    "--remote-debugging-port=0",
    `--user-data-dir=${path}`,
    `--host-resolver-rules=${HOSTS}`,
    "--no-proxy-server",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-dev-shm-usage",
    "--disable-gpu",
    // With its sandbox it does not start as root.
    ...Deno.uid() === 0 ? ["--no-sandbox"] : [],
    "about:blank",
  ], { env: { HOME: path, TMPDIR: path } }));
  const [url] = await child.expect(/ws:\/\/\S+(?=\s)/, "stderr");
  const { send, closed } = await connect(url);
  stack.defer(async () => {
    await send("Browser.close").catch(() => {});
    await Promise.all([closed, child.result()]);
  });

  /** Opens a tab, and waits until its page has loaded. */
  async function open(url: string) {
    const { targetId } = await send("Target.createTarget", { url: "" });
    const { sessionId } = await send("Target.attachToTarget", {
      targetId,
      flatten: true,
    });
    const page = {
      /** Any command of the protocol, such as `Input.dispatchKeyEvent`. */
      send: (method: string, params?: object) =>
        send(method, params, sessionId),
      /**
       * Awaits an expression, or a call of a function, in the page. The function
       * sees nothing of the test but `args`. They and the result travel as JSON.
       */
      async evaluate<A extends unknown[]>(
        code: string | ((...args: A) => unknown),
        ...args: A
      ): Promise<Json> {
        const { result, exceptionDetails } = await page.send(
          "Runtime.evaluate",
          {
            expression: typeof code === "string"
              ? code
              : `(${code})(...${JSON.stringify(args)})`,
            awaitPromise: true,
            returnByValue: true,
          },
        );
        if (!exceptionDetails) return result.value;
        throw new Error(`The page threw ${result.description ?? result.value}`);
      },
      close: () => send("Target.closeTarget", { targetId }),
    };
    const { errorText } = await page.send("Page.navigate", { url });
    if (errorText) throw new Error(`Cannot open ${url}: ${errorText}`);
    await until(() => page.evaluate('document.readyState === "complete"'));
    return page;
  }

  const owned = stack.move();
  return { open, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}

async function connect(url: string) {
  const socket = new WebSocket(url);
  const calls = new Map<number, (reply: Json) => void>();
  let lastId = 0;
  socket.onmessage = ({ data }) => {
    const reply = JSON.parse(data);
    calls.get(reply.id)?.(reply);
  };
  const closed = new Promise((resolve) => socket.onclose = resolve);
  await Promise.race([
    closed,
    new Promise((resolve) => socket.onopen = resolve),
  ]);

  async function send(method: string, params = {}, sessionId?: string) {
    const id = ++lastId;
    const { promise, resolve } = Promise.withResolvers<Json>();
    const fail = (message: string) => resolve({ error: { message } });
    calls.set(id, resolve);
    socket.send(JSON.stringify({ id, method, params, sessionId }));
    closed.then(() => fail("the browser has gone"));
    const timer = setTimeout(fail, 60_000, "no answer in a minute");
    const { result, error } = await promise;
    clearTimeout(timer);
    calls.delete(id);
    if (error) throw new Error(`${method} failed: ${error.message}`);
    return result;
  }
  return { send, closed };
}
