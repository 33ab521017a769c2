import type { Duplex } from "node:stream";
import type { TlsOptions as ServerSettings, TLSSocket } from "node:tls";
import { NO_HANDSHAKE_TIMEOUT } from "../../internal/deno_quirks.ts";
import { nextTurn } from "../../internal/next_turn.ts";
import type { PeerCertificate, TlsOptions, TlsSession } from "../tls.ts";
import { nodeSink, nodeSource, StreamTransport } from "./_streams.ts";
import { TlsDuplex } from "./_tls_duplex.ts";
import { loadAuthorities, loadCredentials } from "./_tls_material.ts";
import type { BuiltinTransport, Handshake } from "./_types.ts";

type Negotiate = (wire: Duplex) => Promise<TLSSocket>;

/**
 * Reads and checks the certificates once, and returns a handshake for any
 * number of connections. `hostname` is what a client dialled.
 */
export function prepareTls(
  options: TlsOptions,
  role: "server" | "client",
  hostname?: string,
): Handshake {
  const negotiate = role === "server"
    ? asServer(options)
    : asClient(options, options.serverName ?? hostname ?? "localhost");
  return async (inner: BuiltinTransport, signal) => {
    const wire = new TlsDuplex(inner);
    const { promise, resolve, reject } = Promise.withResolvers<TLSSocket>();
    const abort = (): void => reject(signal.reason);
    const fail = (cause: Error): void =>
      reject(
        new Error(`Cannot complete the TLS handshake: ${cause.message}`, {
          cause,
        }),
      );
    wire.stream.on("error", fail);
    wire.onEnd = () => fail(new Error("the peer closed the connection"));
    signal.addEventListener("abort", abort);
    try {
      signal.throwIfAborted();
      negotiate(wire.stream).then(resolve, fail);
      return secured(await wire.feedUntil(promise), wire, inner);
    } catch (error) {
      wire.stream.destroy();
      try {
        inner.close();
      } catch { /* Whoever aborted has closed it. */ }
      throw error;
    } finally {
      signal.removeEventListener("abort", abort);
      wire.onEnd = undefined;
    }
  };
}

function asServer(options: TlsOptions): Negotiate {
  const { verifyPeer = false, serverNames = {} } = options;
  const ca = loadAuthorities(options);
  if (verifyPeer && !ca) {
    // Anyone can get a certificate from a public authority.
    throw new TypeError(
      "Cannot start TLS: a server with verifyPeer needs caCerts or caFile",
    );
  }
  const tls = process.getBuiltinModule("node:tls");
  const contexts = new Map(
    Object.entries(serverNames).map(([name, credentials]) => [
      name.toLowerCase(),
      tls.createSecureContext({ ...loadCredentials(credentials, true), ca }),
    ]),
  );
  const settings: ServerSettings = {
    ...loadCredentials(options, true),
    ca,
    requestCert: verifyPeer,
    rejectUnauthorized: verifyPeer,
    ALPNProtocols: alpn(options),
    // The caller's signal is the limit, on the caller's clock.
    handshakeTimeout: NO_HANDSHAKE_TIMEOUT,
    SNICallback: contexts.size === 0 ? undefined : (asked, done) => {
      const name = asked.toLowerCase();
      const wildcard = name.replace(/^[^.]+/, "*");
      done(null, contexts.get(name) ?? contexts.get(wildcard));
    },
  };
  return (wire) =>
    new Promise((resolve, reject) => {
      // A bare `TLSSocket` would accept any client certificate. This server
      // never listens, and has one wire since its events do not say which.
      tls.createServer(settings, (socket) => {
        if (!verifyPeer || socket.authorized) return resolve(socket);
        reject(new Error("the client showed no certificate"));
      }).on("tlsClientError", (error, { authorizationError: code }) => {
        // The error itself says only that the socket has closed.
        reject(
          code
            ? new Error(`the client's certificate is not trusted (${code})`)
            : error,
        );
      }).emit("connection", wire);
    });
}

function asClient(options: TlsOptions, name: string): Negotiate {
  const tls = process.getBuiltinModule("node:tls");
  const { isIP } = process.getBuiltinModule("node:net");
  const settings = {
    secureContext: tls.createSecureContext({
      ...loadCredentials(options, false),
      ca: loadAuthorities(options),
    }),
    host: name,
    servername: isIP(name) ? undefined : name,
    rejectUnauthorized: options.verifyPeer ?? true,
    ALPNProtocols: alpn(options),
  };
  return (wire) =>
    new Promise((resolve, reject) => {
      const socket = tls.connect({ ...settings, socket: wire })
        .on("error", reject)
        .once("secureConnect", () => resolve(socket));
    });
}

function alpn({ alpnProtocols }: TlsOptions): string[] | undefined {
  return alpnProtocols?.length ? [...alpnProtocols] : undefined;
}

function secured(
  socket: TLSSocket,
  wire: TlsDuplex,
  inner: BuiltinTransport,
): BuiltinTransport {
  const source = nodeSource(socket);
  const sink = nodeSink(socket);
  const transport = new StreamTransport(
    { read: () => wire.feedUntil(source.read()) },
    {
      async write(chunk) {
        await sink.write(chunk);
        await wire.flushed();
      },
      async end() {
        await sink.end();
        await nextTurn();
        await wire.flushed();
        await inner.closeWrite();
      },
    },
    () => {
      socket.destroy();
      inner.close();
    },
  );
  const { localAddr, remoteAddr, lingers, pid, released } = inner;
  const tls = describe(socket);
  return Object.defineProperty(
    Object.assign(transport, {
      localAddr,
      remoteAddr,
      lingers,
      pid,
      released,
      tls,
    }),
    "status",
    { get: () => inner.status },
  );
}

function describe(socket: TLSSocket): TlsSession {
  const { standardName, name } = socket.getCipher();
  return {
    protocol: socket.getProtocol()!,
    cipher: standardName ?? name,
    alpnProtocol: socket.alpnProtocol || undefined,
    serverName: (socket as { servername?: string }).servername || undefined,
    peerCert: peerCertificate(socket),
  };
}

function peerCertificate(socket: TLSSocket): PeerCertificate | undefined {
  const certificate = socket.getPeerX509Certificate();
  if (!certificate) return undefined;
  const { subject, issuer } = certificate.toLegacyObject();
  const attributes = (name: object = {}) =>
    Object.fromEntries(
      Object.entries(name).map(([key, all]) => [key, [all].flat().join(", ")]),
    );
  return {
    subject: attributes(subject),
    issuer: attributes(issuer),
    validFrom: new Date(certificate.validFrom),
    validTo: new Date(certificate.validTo),
    fingerprint256: certificate.fingerprint256,
    pem: certificate.toString(),
  };
}
