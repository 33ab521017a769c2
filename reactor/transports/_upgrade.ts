import { messageOf } from "../../internal/errors.ts";
import { checkTimeout } from "../../internal/validate.ts";
import type { Runtime } from "../runtime/_shared_runtime.ts";
import type { TlsOptions } from "../tls.ts";
import { asClient, asServer, type Load } from "./_tls_handshake.ts";
import { Renewing } from "./_tls_renewal.ts";
import { TlsTransport } from "./_tls_transport.ts";
import type { Upgrade } from "./_types.ts";

const ACT = "start TLS";
const VERSIONS = ["TLSv1.2", "TLSv1.3"];
/** How often at most a server's handshakes look at its files. A client's all do. */
const RENEWAL_INTERVAL = 1000;

/**
 * Checks TLS options at once, for any number of connections. `hostname` is what
 * a client dialled. With `reuse`, files that the reactor has read before count
 * as being renewed: if they are bad now, the old ones serve.
 */
export function prepareUpgrade(
  options: TlsOptions,
  role: "server" | "client",
  runtime: Runtime,
  { hostname, reuse = false }: { hostname?: string; reuse?: boolean } = {},
): Upgrade {
  const { handshakeTimeout, requireCloseNotify = false } = options;
  const timeout = checkTimeout(
    ACT,
    "handshakeTimeout",
    handshakeTimeout ?? 10_000,
  );
  checkChoices(options);
  const isServer = role === "server";
  const load: Load = (sources, parse) => {
    const renewing = Renewing.of(runtime, sources, parse, reuse);
    return () => renewing.get(isServer ? RENEWAL_INTERVAL : 0);
  };
  const negotiate = isServer
    ? asServer(options, load)
    : asClient(options, load, hostname);
  return {
    timeout,
    async handshake(inner, signal) {
      const transport = new TlsTransport(inner, requireCloseNotify);
      const close = (): void => transport.close();
      signal.addEventListener("abort", close);
      try {
        signal.throwIfAborted();
        await transport.handshake(negotiate, isServer);
        return transport;
      } catch (cause) {
        close();
        signal.throwIfAborted();
        throw new Error(
          `Cannot complete the TLS handshake: ${messageOf(cause)}`,
          { cause },
        );
      } finally {
        signal.removeEventListener("abort", close);
      }
    },
  };
}

// `node:tls` takes a value that it does not know for the laxest.
function checkChoices(options: TlsOptions): void {
  for (
    const [name, choices] of [
      ["verifyPeer", [true, false, "optional"]],
      ["verifyName", [true, false]],
      ["minVersion", VERSIONS],
      ["maxVersion", VERSIONS],
    ] as [keyof TlsOptions, unknown[]][]
  ) {
    if (choices.includes(options[name] ?? choices[0])) continue;
    throw new TypeError(
      `Cannot ${ACT}: ${name} must be ${
        choices.map((choice) => JSON.stringify(choice)).join(" or ")
      }, received ${Deno.inspect(options[name])}`,
    );
  }
  if (options.minVersion === "TLSv1.3" && options.maxVersion === "TLSv1.2") {
    throw new RangeError(
      `Cannot ${ACT}: minVersion must be at most maxVersion, received TLSv1.3 and TLSv1.2`,
    );
  }
}
