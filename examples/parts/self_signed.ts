// A certificate that nobody vouches for, so that TLS works with no files.
import type { TlsOptions } from "@tickwire/tickwire/reactor";

const YEAR = 365 * 86_400_000;

/** One value of DER: a tag, a length and the contents. */
function der(tag: number, ...parts: Iterable<number>[]): number[] {
  const body = parts.flatMap((part) => [...part]);
  const { length } = body;
  if (length < 128) return [tag, length, ...body];
  return [
    tag,
    ...length < 256 ? [0x81] : [0x82, length >> 8],
    length & 255,
    ...body,
  ];
}

const sequence = der.bind(null, 0x30);
const text = (tag: number, value: string): number[] =>
  der(tag, new TextEncoder().encode(value));
const time = (ms: number): number[] =>
  text(0x17, `${new Date(ms).toISOString().replace(/\D/g, "").slice(2, 14)}Z`);

function pem(label: string, bytes: Iterable<number>): string {
  const body = Uint8Array.from(bytes).toBase64().replace(/.{1,64}/g, "$&\n");
  return `-----BEGIN ${label}-----\n${body}-----END ${label}-----\n`;
}

/** A new key, and a certificate for `hostname` that it has signed itself. */
export async function selfSigned(hostname: string): Promise<TlsOptions> {
  const { subtle } = crypto;
  const { publicKey, privateKey } = await subtle.generateKey("Ed25519", true, [
    "sign",
  ]) as CryptoKeyPair;
  const ed25519 = sequence(der(0x06, [43, 101, 112]));
  const commonName = der(0x06, [85, 4, 3]);
  const name = sequence(der(0x31, sequence(commonName, text(0x0c, hostname))));
  const claim = sequence(
    der(0xa0, der(0x02, [2])), // Version 3.
    der(0x02, [1], crypto.getRandomValues(new Uint8Array(8))), // The serial number.
    ed25519,
    name,
    sequence(time(Date.now()), time(Date.now() + YEAR)),
    name,
    new Uint8Array(await subtle.exportKey("spki", publicKey)),
  );
  const signature = await subtle.sign(
    "Ed25519",
    privateKey,
    Uint8Array.from(claim),
  );
  return {
    cert: pem(
      "CERTIFICATE",
      sequence(claim, ed25519, der(0x03, [0], new Uint8Array(signature))),
    ),
    key: pem(
      "PRIVATE KEY",
      new Uint8Array(await subtle.exportKey("pkcs8", privateKey)),
    ),
  };
}
