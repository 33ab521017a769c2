import type { TLSSocket } from "node:tls";
import type { PeerCertificate, TlsSession } from "../tls.ts";

/** What the handshake of `socket` agreed on. */
export function describeSession(socket: TLSSocket): TlsSession {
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
