import { formatAddress, resolveAddress } from "../../../internal/address.ts";
import { BatchQueue } from "../../../internal/batch_queue.ts";
import { prepareForExhaustion } from "../../../internal/descriptor_exhaustion.ts";
import { explain, messageOf } from "../../../internal/errors.ts";
import { hostsToBind } from "../../../internal/listen.ts";
import { checkCount, checkTimeout } from "../../../internal/validate.ts";
import type { TlsCredentials } from "../../tls.ts";
import type { Listener, Transport } from "../../transport.ts";
import { readPem } from "../_pem.ts";
import { pairSources, parsePair } from "../_tls_material.ts";
import { ACT, HandshakeRules, refusal } from "./_handshake.ts";
import { WebSocketTransport } from "./_byte_stream.ts";
import type { WebSocketListenerOptions } from "./options.ts";

const TCP_BACKLOG = 4096;
const CREDENTIALS = ["cert", "key", "certChainFile", "privateKeyFile"];

/** The object behind `webSocketListener`. */
export class WebSocketServer implements Listener {
  readonly addr: Deno.NetAddr;
  readonly #rules: HandshakeRules;
  readonly #binary: boolean;
  readonly #maxUnread: number;
  /** As Deno has it: in seconds, with the ping half way. */
  readonly #idleTimeout: number;
  readonly #backlog: BatchQueue<Transport | Error>;
  readonly #waiting: AsyncIterator<Transport | Error, undefined>;
  readonly #tls: Deno.TlsCertifiedKeyPem | undefined;
  /** The end of each host's server. */
  readonly #finished = new Map<string, Promise<void>>();
  /** The hosts whose server has failed, which the next `accept` binds again. */
  readonly #lost = new Set<string>();
  readonly #abort = new AbortController();
  #sockets = 0;

  constructor(options: WebSocketListenerOptions) {
    const {
      binary = false,
      backlog = 1024,
      maxUnread = 16 * 1024 * 1024,
      pingInterval = 30_000,
    } = options;
    const { hostname, port } = resolveAddress(ACT, {
      hostname: options.hostname,
      port: options.port,
    });
    const ping = checkTimeout(ACT, "pingInterval", pingInterval);
    this.#idleTimeout = ping < 2 ** 31 ? 2 * ping / 1000 : 0;
    this.#rules = new HandshakeRules(options);
    this.#binary = binary;
    this.#maxUnread = checkCount(ACT, "maxUnread", maxUnread);
    this.#backlog = new BatchQueue(checkCount(ACT, "backlog", backlog));
    this.#waiting = this.#backlog.iterate();
    this.#tls = options.tls && credentialsOf(options.tls);
    this.addr = this.#listen(hostname!, port!);
  }

  async accept(): Promise<Transport> {
    for (const host of this.#backlog.closed ? [] : this.#lost) {
      this.#serve(host, this.addr.port);
      this.#lost.delete(host);
    }
    const { value } = await this.#waiting.next();
    if (value instanceof Error) throw value;
    if (value) return value;
    await this.#releasePort();
    throw new Deno.errors.BadResource("Cannot accept: the listener is closed");
  }

  close(): void {
    this.#backlog.close();
    for (const item of this.#backlog.takeAll()) {
      if (!(item instanceof Error)) item.close();
    }
    this.#releasePort();
  }

  #listen(hostname: string, port: number): Deno.NetAddr {
    prepareForExhaustion();
    let first: Deno.NetAddr | undefined;
    for (const host of hostsToBind(hostname, port)) {
      try {
        const addr = this.#serve(host, first?.port ?? port);
        first ??= addr;
      } catch (error) {
        // The second loopback is missing where there is no IPv6.
        if (first && !(error instanceof Deno.errors.AddrInUse)) break;
        this.#abort.abort();
        throw explain(error, `listen on ${formatAddress({ hostname, port })}`);
      }
    }
    return first!;
  }

  #serve(hostname: string, port: number): Deno.NetAddr {
    const { addr, finished }: Deno.HttpServer<Deno.NetAddr> = Deno.serve(
      {
        ...this.#tls,
        hostname,
        port,
        tcpBacklog: TCP_BACKLOG,
        signal: this.#abort.signal,
        onListen() {},
        // Or Deno would print a trace for each handshake that only it refuses.
        onError: (error) => refusal(400, messageOf(error)),
      },
      (request, info): Response => this.#answer(request, addr, info.remoteAddr),
    );
    // Deno gives up the port when the descriptors run out.
    this.#finished.set(
      hostname,
      finished.catch((error) => {
        this.#lost.add(hostname);
        this.#backlog.push(error);
      }),
    );
    return addr;
  }

  // At once, so clients wait after the upgrade: if one has left meanwhile, Deno
  // never finishes the upgrade, and keeps its descriptor.
  #answer(
    request: Request,
    localAddr: Deno.Addr,
    remoteAddr: Deno.Addr,
  ): Response {
    const verdict = this.#rules.judge(request);
    if (verdict instanceof Response) return verdict;
    const { closed, full, capacity } = this.#backlog;
    if (closed) return refusal(503, "the server is stopping");
    if (full) {
      return refusal(503, `the server is full, and its backlog is ${capacity}`);
    }
    const { socket, response } = Deno.upgradeWebSocket(request, {
      idleTimeout: this.#idleTimeout,
    });
    // Deno's own option fails on a list that has no space after its commas.
    if (verdict.protocol) {
      response.headers.set("sec-websocket-protocol", verdict.protocol);
    }
    this.#sockets++;
    this.#backlog.push(
      new WebSocketTransport(socket, {
        binary: this.#binary,
        maxUnread: this.#maxUnread,
        localAddr,
        remoteAddr,
        onGone: () => {
          this.#sockets--;
          return this.#releasePort();
        },
      }),
    );
    return response;
  }

  /** Only after the last socket, since Deno ends a server's WebSockets with it. */
  async #releasePort(): Promise<void> {
    if (!this.#backlog.closed || this.#sockets > 0) return;
    // Not `shutdown`, which waits for clients that never finish their request.
    this.#abort.abort();
    await Promise.all(this.#finished.values());
  }
}

/** Refuses the other TLS options, lest `verifyPeer` seem to guard the port. */
function credentialsOf(tls: TlsCredentials): Deno.TlsCertifiedKeyPem {
  for (const [name, value] of Object.entries(tls)) {
    if (value === undefined || CREDENTIALS.includes(name)) continue;
    throw new TypeError(
      `Cannot ${ACT}: tls takes only a certificate and its key, received ${name}`,
    );
  }
  const { cert, key } = parsePair(
    pairSources(tls, true).map((source) => readPem(source)),
  );
  return { cert: cert!, key: key! };
}
