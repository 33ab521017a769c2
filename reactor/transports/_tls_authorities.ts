import type { X509Certificate } from "node:crypto";
import type { TLSSocket } from "node:tls";
import { isVersion3, leadsTo } from "./_tls_chain.ts";

const MAX_REMEMBERED = 4096;

/**
 * The authorities that one end trusts. They have the last word on a peer that
 * `node:tls` calls authorized, since its verification has two gaps:
 *
 * - If it cannot parse a certificate, as with any of X.509 version 1, a client
 *   compares the names of the issuers and checks no signature. Neither end then
 *   checks that the peer holds the key.
 * - It does not verify a resumed session, and all servers of a process accept
 *   each other's tickets. So a client may have been verified by other
 *   authorities, or by one that has since been removed.
 */
export class Authorities {
  /** Their certificates, in PEM. */
  readonly pems: string[];
  /** The fingerprints of the latest clients that were verified against them. */
  readonly #verified = new Set<string>();
  #parsed: X509Certificate[] | undefined;

  constructor(pems: string[]) {
    this.pems = pems;
  }

  /** Throws unless they vouch for the server at the other end. */
  async checkServer(socket: TLSSocket): Promise<void> {
    checkVersion("server", socket.getPeerX509Certificate()!);
    if (await this.#signed(socket)) return;
    throw untrusted("server", "no valid signatures lead to an authority");
  }

  /** Throws unless they vouch for the client, which has shown a certificate. */
  async checkClient(socket: TLSSocket): Promise<void> {
    const verified = this.#verified;
    const certificate = socket.getPeerX509Certificate()!;
    const { fingerprint256, validTo } = certificate;
    checkVersion("client", certificate);
    if (!socket.authorized) {
      throw untrusted("client", socket.authorizationError);
    }
    if (socket.isSessionReused()) {
      const isKnown = verified.has(fingerprint256) &&
        Date.parse(validTo) >= Date.now();
      if (isKnown || await this.#signed(socket)) return;
      throw untrusted("client", "in a resumed session");
    }
    verified.delete(fingerprint256);
    if (verified.add(fingerprint256).size > MAX_REMEMBERED) {
      verified.delete(verified.values().next().value!);
    }
  }

  #signed(socket: TLSSocket): Promise<boolean> {
    const { X509Certificate } = process.getBuiltinModule("node:crypto");
    this.#parsed ??= this.pems.map((pem) => new X509Certificate(pem));
    return leadsTo(socket, this.#parsed);
  }
}

export function untrusted(peer: "server" | "client", why: unknown): Error {
  return new Error(`the ${peer}'s certificate is not trusted (${why})`);
}

function checkVersion(
  peer: "server" | "client",
  certificate: X509Certificate,
): void {
  if (isVersion3(certificate)) return;
  throw untrusted(peer, "it must be of X.509 version 3, in strict DER");
}
