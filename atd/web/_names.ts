// The names by which a browser may know the daemon.
import { X509Certificate } from "node:crypto";
import { isIP } from "node:net";
import { checkServerIdentity } from "node:tls";
import type { TlsOptions } from "../../reactor/tls.ts";
import { isLoopback } from "../protocol/_peer.ts";

export interface Names {
  /** The one for the page's address. */
  readonly preferred: string;
  /** Whether it is a loopback name, or one that a certificate has. */
  has(name: string): boolean;
}

/** The names of a daemon that listens on `hostname`. Its certificates must be sound. */
export function namesOf(hostname: string, tls: TlsOptions | undefined): Names {
  const certificates =
    (tls ? [tls, ...Object.values(tls.serverNames ?? {})] : [])
      .map(({ cert, certChainFile }) =>
        new X509Certificate(cert ?? Deno.readTextFileSync(certChainFile!))
      );
  // Deno's checkHost knows no wildcards, and minds the case.
  const isCertified = (name: string) =>
    certificates.some((one) =>
      isIP(name)
        ? one.checkIP(name)
        : !checkServerIdentity(name, one.toLegacyObject())
    );
  const listed = Array.from(
    certificates[0]?.subjectAltName?.matchAll(
      /(?:DNS|IP Address):([^*,]+)(?=,|$)/g,
    ) ?? [],
    ([, name]) => name,
  );
  // A browser accepts only a name of the certificate, and it must lead here.
  const reaches = (name: string) => isLoopback(name) === isLoopback(hostname);
  return {
    preferred:
      [hostname, ...listed.filter(reaches), ...listed].find(isCertified) ??
        hostname,
    has: (name) => isLoopback(name) || isCertified(name),
  };
}
