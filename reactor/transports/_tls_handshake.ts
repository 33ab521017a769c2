import { NO_HANDSHAKE_TIMEOUT } from "../../internal/deno_quirks.ts";
import type { TlsCredentials, TlsOptions } from "../tls.ts";
import type { Pem, PemSource } from "./_pem.ts";
import { untrusted } from "./_tls_authorities.ts";
import {
  authoritySources,
  pairSources,
  parseAuthorities,
  parsePair,
} from "./_tls_material.ts";
import type { Negotiate } from "./_tls_transport.ts";

/** Checks some PEM, and returns what gives its newest good value. */
export type Load = <T>(
  sources: PemSource[],
  parse: (pems: Pem[]) => T,
) => () => T;

export function asServer(options: TlsOptions, load: Load): Negotiate {
  const { verifyPeer, minVersion, maxVersion, serverNames = {} } = options;
  const trusted = load(authoritySources(options), parseAuthorities);
  if (verifyPeer && !trusted()) {
    // Anyone can get a certificate from a public authority.
    throw new TypeError(
      "Cannot start TLS: a server with verifyPeer needs caCerts or caFile",
    );
  }
  const pairOf = (credentials: TlsCredentials) =>
    load(pairSources(credentials, true), parsePair);
  const named = new Map(
    Object.entries(serverNames).map((
      [name, credentials],
    ) => [name.toLowerCase(), pairOf(credentials)]),
  );
  const main = pairOf(options);
  const ALPNProtocols = alpn(options);
  const tls = process.getBuiltinModule("node:tls");
  return (wire, onSecure, onError) => {
    const authorities = trusted();
    const common = { ca: authorities?.pems, minVersion, maxVersion };
    // A bare `TLSSocket` would accept any client certificate. This server
    // never listens, and has one wire since its events do not say which.
    tls.createServer({
      ...main(),
      ...common,
      requestCert: Boolean(verifyPeer),
      rejectUnauthorized: verifyPeer === true,
      ALPNProtocols,
      // The caller's signal is the limit, on the caller's clock.
      handshakeTimeout: NO_HANDSHAKE_TIMEOUT,
      SNICallback: named.size === 0 ? undefined : (asked, done) => {
        const name = asked.toLowerCase();
        const pair = named.get(name) ?? named.get(name.replace(/^[^.]+/, "*"));
        done(null, pair && tls.createSecureContext({ ...pair(), ...common }));
      },
    }, (socket) => {
      onSecure(socket, async () => {
        if (!verifyPeer) return;
        if (socket.getPeerX509Certificate()) {
          await authorities!.checkClient(socket);
        } else if (verifyPeer !== "optional") {
          throw new Error("the client showed no certificate");
        }
      });
    }).on("tlsClientError", (error, { authorizationError: code }) => {
      // The error itself says only that the socket has closed.
      onError(code ? untrusted("client", code) : error);
    }).emit("connection", wire);
  };
}

export function asClient(
  options: TlsOptions,
  load: Load,
  hostname = "localhost",
): Negotiate {
  const { verifyPeer, minVersion, maxVersion } = options;
  const name = options.serverName ?? hostname;
  const pair = load(pairSources(options, false), parsePair);
  const trusted = load(authoritySources(options), parseAuthorities);
  const anyName = options.verifyName === false;
  if (anyName && verifyPeer !== false && !trusted()) {
    throw new TypeError(
      "Cannot start TLS: a client without verifyName needs caCerts or caFile",
    );
  }
  const ALPNProtocols = alpn(options);
  const tls = process.getBuiltinModule("node:tls");
  const { isIP } = process.getBuiltinModule("node:net");
  return (wire, onSecure, onError) => {
    const authorities = trusted();
    const socket = tls.connect({
      socket: wire,
      secureContext: tls.createSecureContext({
        ...pair(),
        ca: authorities?.pems,
        minVersion,
        maxVersion,
      }),
      host: name,
      servername: isIP(name) ? undefined : name,
      rejectUnauthorized: verifyPeer !== false,
      ...anyName && { checkServerIdentity: () => undefined },
      ALPNProtocols,
    }).on("error", onError).once("secureConnect", () => {
      onSecure(socket, async () => {
        // With Deno's own authorities, `node:tls` refuses what it cannot parse.
        if (verifyPeer !== false) await authorities?.checkServer(socket);
      });
    });
  };
}

function alpn({ alpnProtocols }: TlsOptions): string[] | undefined {
  return alpnProtocols?.length ? [...alpnProtocols] : undefined;
}
