import type { TLSSocket } from "node:tls";
import { NO_HANDSHAKE_TIMEOUT } from "../../internal/deno_quirks.ts";
import type { TlsCredentials, TlsOptions } from "../tls.ts";
import type { Pem, PemSource } from "./_pem.ts";
import type { Authorities } from "./_tls_authorities.ts";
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
      try {
        if (verifyPeer) checkClient(socket, authorities!, verifyPeer);
        onSecure(socket);
      } catch (error) {
        onError(error as Error);
        socket.on("error", onError).destroy();
      }
    }).on("tlsClientError", (error, { authorizationError: code }) => {
      // The error itself says only that the socket has closed.
      onError(code ? untrusted(code) : error);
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
  const ALPNProtocols = alpn(options);
  const tls = process.getBuiltinModule("node:tls");
  const { isIP } = process.getBuiltinModule("node:net");
  return (wire, onSecure, onError) => {
    const socket = tls.connect({
      socket: wire,
      secureContext: tls.createSecureContext({
        ...pair(),
        ca: trusted()?.pems,
        minVersion,
        maxVersion,
      }),
      host: name,
      servername: isIP(name) ? undefined : name,
      rejectUnauthorized: verifyPeer !== false,
      ALPNProtocols,
    }).on("error", onError).once("secureConnect", () => onSecure(socket));
  };
}

function checkClient(
  socket: TLSSocket,
  authorities: Authorities,
  verifyPeer: true | "optional",
): void {
  if (!socket.getPeerX509Certificate()) {
    if (verifyPeer === "optional") return;
    throw new Error("the client showed no certificate");
  }
  if (!socket.authorized) throw untrusted(socket.authorizationError);
  if (!authorities.vouchFor(socket)) throw untrusted("in a resumed session");
}

function untrusted(why: unknown): Error {
  return new Error(`the client's certificate is not trusted (${why})`);
}

function alpn({ alpnProtocols }: TlsOptions): string[] | undefined {
  return alpnProtocols?.length ? [...alpnProtocols] : undefined;
}
