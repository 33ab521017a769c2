import type { X509Certificate } from "node:crypto";
import type { TLSSocket } from "node:tls";

const MAX_REMEMBERED = 4096;

/** The authorities that one end trusts. */
export class Authorities {
  /** Their certificates, in PEM. */
  readonly pems: string[];
  /** The fingerprints of the latest clients that were verified against them. */
  readonly #verified = new Set<string>();
  #parsed: X509Certificate[] | undefined;

  constructor(pems: string[]) {
    this.pems = pems;
  }

  /**
   * Whether they vouch for a client that `node:tls` calls authorized. It does
   * not verify a resumed session, and all servers of a process accept each
   * other's tickets. So the client may have been verified by other authorities,
   * or by one that has since been removed.
   */
  vouchFor(socket: TLSSocket): boolean {
    const verified = this.#verified;
    const { fingerprint256, validTo } = socket.getPeerX509Certificate()!;
    if (socket.isSessionReused()) {
      return Date.parse(validTo) >= Date.now() &&
        (verified.has(fingerprint256) || this.#signed(chainOf(socket)));
    }
    verified.delete(fingerprint256);
    if (verified.add(fingerprint256).size > MAX_REMEMBERED) {
      verified.delete(verified.values().next().value!);
    }
    return true;
  }

  /** Whether signatures lead from the first certificate to an authority. */
  #signed([leaf, ...others]: X509Certificate[]): boolean {
    const { X509Certificate } = process.getBuiltinModule("node:crypto");
    const roots = this.#parsed ??= this.pems.map((pem) =>
      new X509Certificate(pem)
    );
    for (let link = leaf;;) {
      const isRoot = (root: X509Certificate): boolean =>
        root.fingerprint256 === link.fingerprint256 || issued(root, link);
      if (roots.some(isRoot)) return true;
      const next = others.findIndex((other) => other.ca && issued(other, link));
      if (next < 0) return false;
      [link] = others.splice(next, 1);
    }
  }
}

function chainOf(socket: TLSSocket): X509Certificate[] {
  const { X509Certificate } = process.getBuiltinModule("node:crypto");
  const links = new Set([socket.getPeerCertificate(true)]);
  // A root is its own issuer, which ends this.
  for (const link of links) links.add(link.issuerCertificate ?? link);
  return [...links].map(({ raw }) => new X509Certificate(raw));
}

function issued(issuer: X509Certificate, subject: X509Certificate): boolean {
  try {
    return subject.issuer === issuer.subject &&
      subject.verify(issuer.publicKey);
  } catch {
    // Deno cannot check every kind of signature here, such as one by P-521.
    return false;
  }
}
