// `tls-server-end-point` of RFC 5929, which ties a login to one certificate.
import { createHash, X509Certificate } from "node:crypto";

const RSA = "2a864886f70d0101";
const ECDSA = "2a8648ce3d04";
const PSS = `${RSA}0a.*?6086480165030402`;

/** By the identifier of a signature's algorithm. SHA-256 replaces weaker ones. */
const HASHES = Object.entries({
  sha224: `${RSA}0e|${ECDSA}0301|${PSS}04`,
  sha256: `${RSA}0[45b]|${ECDSA}(01|0302)|${PSS}01`,
  sha384: `${RSA}0c|${ECDSA}0303|${PSS}02`,
  sha512: `${RSA}0d|${ECDSA}0304|${PSS}03`,
});

/** A certificate's hash, unless its signature names none, as with Ed25519. */
export function bindingOf(pem: string): Uint8Array | undefined {
  const der = new Uint8Array(new X509Certificate(pem).raw);
  // A certificate is what is signed, the algorithm, and the signature.
  const signed = contentAt(der, contentAt(der, 0).start);
  const { start, end } = contentAt(der, signed.end);
  const algorithm = der.subarray(start, end).toHex();
  const [hash] =
    HASHES.find(([, pattern]) =>
      new RegExp(`^06..(${pattern})`).test(algorithm)
    ) ?? [];
  return hash
    ? new Uint8Array(createHash(hash).update(der).digest())
    : undefined;
}

function contentAt(
  der: Uint8Array,
  at: number,
): { start: number; end: number } {
  const first = der[at + 1];
  const start = at + 2 + (first < 0x80 ? 0 : first - 0x80);
  const length = first < 0x80
    ? first
    : der.subarray(at + 2, start).reduce((sum, byte) => sum * 256 + byte, 0);
  return { start, end: start + length };
}
