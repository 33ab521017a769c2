import { checkTimeout } from "../../internal/validate.ts";
import type { TlsOptions } from "../tls.ts";
import { prepareTls } from "./_tls_handshake.ts";
import type { Upgrade } from "./_types.ts";

/** Checks TLS options at once, for any number of connections. */
export function prepareUpgrade(
  options: TlsOptions,
  role: "server" | "client",
  hostname?: string,
): Upgrade {
  return {
    timeout: checkTimeout(
      "start TLS",
      "handshakeTimeout",
      options.handshakeTimeout ?? 10_000,
    ),
    handshake: prepareTls(options, role, hostname),
  };
}
