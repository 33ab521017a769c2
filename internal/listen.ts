import { formatAddress, type SocketAddress } from "./address.ts";
import { prepareForExhaustion } from "./descriptor_exhaustion.ts";
import { explain } from "./errors.ts";
import { checkCount } from "./validate.ts";

export interface ListenOptions {
  backlog?: number;
}

/** How many clients the system keeps waiting, unless the user says. */
export const BACKLOG = 4096;
/** How often to pick another port when the first is free on one loopback only. */
const PORT_TRIES = 16;
/** How long to wait to hear whether a socket file is in use. With no answer, it is. */
const PROBE_TIME = 5000;
const REFUSED = 1;
const NOT_REFUSED = 2;

/** Runs on a thread, since Deno has no way to connect synchronously. */
const PROBE = `onmessage = async ({ data: { path, answer } }) => {
  const refused = await Deno.connect({ transport: "unix", path }).then(
    (conn) => conn.close(),
    (error) => error instanceof Deno.errors.ConnectionRefused,
  );
  Atomics.store(answer, 0, refused ? ${REFUSED} : ${NOT_REFUSED});
  Atomics.notify(answer, 0);
};`;

/**
 * The hosts to bind. `localhost` is both loopbacks, since clients differ in
 * which they try. Deno grants a name apart from its addresses, so where only
 * the name is granted, it is the one address that the system gives for it.
 */
export function hostsToBind(hostname: string, port: number): string[] {
  if (hostname !== "localhost") return [hostname];
  const granted = (hostname: string): boolean =>
    Deno.permissions.querySync({
      name: "net",
      host: formatAddress({ hostname, port }),
    }).state === "granted";
  const loopbacks = ["127.0.0.1", "::1"];
  if (granted("127.0.0.1")) return loopbacks.filter(granted);
  return granted(hostname) ? [hostname] : loopbacks;
}

/** Listens, in place of a socket file that a crash left if there is one. */
export function listen(
  address: SocketAddress,
  { backlog = BACKLOG }: ListenOptions = {},
): Deno.Listener[] {
  checkCount("listen", "backlog", backlog);
  prepareForExhaustion();
  const bind = (hostname: string, port: number) =>
    Deno.listen({ hostname, port, tcpBacklog: backlog });
  try {
    const { hostname, port, path } = address;
    if (path !== undefined) return [listenOnPath(path)];
    const [host, otherHost] = hostsToBind(hostname, port);
    if (otherHost === undefined) return [bind(host, port)];
    for (let tries = 1;; tries++) {
      const first = bind(host, port);
      try {
        return [first, bind(otherHost, first.addr.port)];
      } catch (error) {
        // Any other error says that this machine, or this process, has no IPv6.
        if (!(error instanceof Deno.errors.AddrInUse)) return [first];
        first.close();
        if (port !== 0 || tries === PORT_TRIES) throw error;
      }
    }
  } catch (error) {
    throw explain(error, `listen on ${formatAddress(address)}`);
  }
}

function listenOnPath(path: string): Deno.Listener {
  try {
    return Deno.listen({ transport: "unix", path });
  } catch (error) {
    if (!(error instanceof Deno.errors.AddrInUse && isStale(path))) throw error;
    Deno.removeSync(path);
    return Deno.listen({ transport: "unix", path });
  }
}

/** Whether `path` is a socket file that nothing listens on. A full backlog gives another error. */
function isStale(path: string): boolean {
  // An abstract socket has no file, and a file that is no socket refuses too.
  if (path.startsWith("\0") || !Deno.lstatSync(path).isSocket) return false;
  const answer = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(
    `data:text/javascript,${encodeURIComponent(PROBE)}`,
    { type: "module" },
  );
  worker.postMessage({ path, answer });
  Atomics.wait(answer, 0, 0, PROBE_TIME);
  worker.terminate();
  return Atomics.load(answer, 0) === REFUSED;
}
