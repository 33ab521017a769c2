import { resolveAddress } from "../../internal/address.ts";
import { sleep } from "../../internal/sleep.ts";
import { checkTimeout } from "../../internal/validate.ts";
import type { ConnectOptions } from "../options.ts";
import type { Runtime } from "../runtime/_shared_runtime.ts";
import { socketSettings } from "../socket/_settings.ts";
import { StreamSocket } from "../socket/_stream_socket.ts";
import type { TlsOptions } from "../tls.ts";
import { connectSocket } from "../transports/_connect.ts";
import { prepareUpgrade } from "../transports/_upgrade.ts";
import {
  backoff,
  checkRetry,
  hasLasted,
  type RetryPolicy,
} from "./_backoff.ts";

const ACT = "connect";

/** TLS that `startTls` began, and that would not begin again by itself. */
interface StartedTls {
  options: TlsOptions;
  /** Whether the connection had been told that it was open. */
  readonly afterOpen: boolean;
  /** How far it has got on this socket, until `startTls` is called for it. */
  repeat?: "waiting" | "begun";
}

/** Dials for one connection, and remembers what the next dial has to know. */
export class Dialer {
  readonly #runtime: Runtime;
  #options: Partial<ConnectOptions> = {};
  #tls: StartedTls | undefined;
  #dialled = false;
  #failures = 0;
  #openedAt: number | undefined;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  get hostname(): string | undefined {
    return this.#options.hostname;
  }

  /**
   * Checks the options, and returns a socket that has begun to connect.
   * `onOpen` runs ahead of TLS that was first started after the opening.
   */
  dial(changes: Partial<ConnectOptions>, onOpen?: () => void): StreamSocket {
    const { tls = this.#options.tls } = changes;
    const moved = changes.port === undefined ? {} : { path: undefined };
    const options = { ...this.#options, ...moved, ...changes, tls };
    const address = resolveAddress(ACT, options);
    const { retry, timeout = 20_000 } = options;
    const limit = checkTimeout(ACT, "timeout", timeout);
    const policy = checkRetry(
      ACT,
      retry === true ? {} : retry || { attempts: 1 },
    );
    const started = changes.tls === undefined ? this.#tls : undefined;
    // A redial may come in the middle of a renewal, and must not throw for that.
    const reuse = this.#dialled || started !== undefined;
    const prepare = (tls: TlsOptions | true) =>
      prepareUpgrade(tls === true ? {} : tls, "client", this.#runtime, {
        hostname: address.hostname,
        reuse,
      });
    const wanted = started?.options ?? tls;
    const upgrade = wanted && prepare(wanted);
    const { clock } = this.#runtime;
    const socket = new StreamSocket(
      this.#runtime,
      socketSettings(ACT, options),
    );

    this.#options = options as ConnectOptions;
    this.#dialled = true;
    this.#tls = started;
    if (this.#openedAt !== undefined) this.#failures++;
    const age = clock.monotonic() - (this.#openedAt ?? Infinity);
    if (!retry || hasLasted(policy, age)) this.#failures = 0;
    this.#openedAt = undefined;
    socket.open(
      (signal) =>
        this.#retry(
          policy,
          signal,
          () => connectSocket(address, limit, clock, signal),
        ),
      "connect",
    );
    if (!upgrade) return socket;
    if (started) started.repeat = "waiting";
    socket.upgrade(
      !started ? upgrade : {
        timeout: upgrade.timeout,
        handshake(plain, signal) {
          if (started.afterOpen) onOpen?.();
          started.repeat &&= "begun";
          const latest = started.options === wanted
            ? upgrade
            : prepare(started.options);
          return latest.handshake(plain, signal);
        },
      },
    );
    return socket;
  }

  /** Makes every later dial start this TLS. */
  rememberTls(options: TlsOptions, afterOpen: boolean): void {
    this.#tls = { options, afterOpen };
  }

  /** Says whether a call of `startTls` asks for the TLS that this dial repeats anyway. */
  confirmTls(options: TlsOptions): boolean {
    const started = this.#tls;
    if (!started?.repeat) return false;
    if (started.repeat === "waiting") started.options = options;
    started.repeat = undefined;
    return JSON.stringify(options) === JSON.stringify(started.options);
  }

  async #retry(
    policy: RetryPolicy,
    signal: AbortSignal,
    attempt: () => Promise<Deno.Conn>,
  ): Promise<Deno.Conn> {
    const { clock } = this.#runtime;
    for (let tries = 1;; tries++) {
      if (this.#failures > 0) {
        await sleep(backoff(policy, this.#failures), clock, signal);
      }
      try {
        const conn = await attempt();
        this.#openedAt = clock.monotonic();
        return conn;
      } catch (error) {
        this.#failures++;
        if (
          tries >= policy.attempts || error instanceof Deno.errors.NotCapable
        ) {
          throw error;
        }
      }
    }
  }
}
