import type { KeyObject, X509Certificate } from "node:crypto";
import type { TLSSocket } from "node:tls";

/** Of the certificates that a peer shows, how many count. Each pair may cost a check. */
const MAX_CHAIN = 16;

const SEQUENCE = 0x30;
const BIT_STRING = 0x03;
/** The first field of an X.509 version 3 certificate. */
const VERSION_3 = "a003020102";
/** Two algorithms as they are encoded. Each captures which of `HASH_BITS` it uses. */
const ECDSA = /^300a06082a8648ce3d0403(0[234])$/;
const RSA_PSS =
  /^304106092a864886f70d01010a3034a00f300d06096086480165030402(0[123])/;
const HASH_BITS = [256, 384, 512];

/** One value in DER, the encoding of certificates. */
interface DerValue {
  tag: number;
  whole: Uint8Array;
  content: Uint8Array;
}

interface SignedParts {
  signed: Uint8Array;
  algorithm: string;
  signature: Uint8Array;
}

/** Whether it is of X.509 version 3, with strict DER around what is signed. */
export function isVersion3(certificate: X509Certificate): boolean {
  return signedParts(certificate) !== undefined;
}

/** Whether signatures lead from the peer's certificate to one of `roots`. */
export async function leadsTo(
  socket: TLSSocket,
  roots: X509Certificate[],
): Promise<boolean> {
  const [leaf, ...others] = chainOf(socket);
  const reached = new Set([leaf]);
  for (const link of reached) {
    if (!isCurrent(link)) continue;
    for (const root of roots) {
      if (root.fingerprint256 === link.fingerprint256) return true;
      if (await issued(root, link)) return true;
    }
    // A cross-signed authority has several certificates, so all are followed.
    for (const other of others) {
      if (other.ca && await issued(other, link)) reached.add(other);
    }
  }
  return false;
}

function chainOf(socket: TLSSocket): X509Certificate[] {
  const { X509Certificate } = process.getBuiltinModule("node:crypto");
  const links = new Set([socket.getPeerCertificate(true)]);
  // A root is its own issuer, which ends this.
  for (const link of links) links.add(link.issuerCertificate ?? link);
  return [...links].slice(0, MAX_CHAIN).map(({ raw }) =>
    new X509Certificate(raw)
  );
}

function isCurrent({ validFrom, validTo }: X509Certificate): boolean {
  const now = Date.now();
  return Date.parse(validFrom) <= now && now <= Date.parse(validTo);
}

async function issued(
  issuer: X509Certificate,
  subject: X509Certificate,
): Promise<boolean> {
  const parts = subject.issuer === issuer.subject && signedParts(subject);
  if (!parts) return false;
  const { constants, verify } = process.getBuiltinModule("node:crypto");
  const { signed, algorithm, signature } = parts;
  const [ecdsa, pss] = [ECDSA.exec(algorithm), RSA_PSS.exec(algorithm)];
  try {
    const key = issuer.publicKey;
    // Deno's `subject.verify` refuses PSS, and some pairs of a curve and a hash.
    if (pss) {
      const bits = HASH_BITS[Number(pss[1]) - 1];
      const padding = constants.RSA_PKCS1_PSS_PADDING;
      const padded = { key, padding, saltLength: bits / 8 };
      return verify(`sha${bits}`, signed, padded, signature);
    }
    if (!ecdsa) return subject.verify(key);
    const bits = HASH_BITS[Number(ecdsa[1]) - 2];
    return key.asymmetricKeyDetails?.namedCurve === "secp521r1" && bits === 256
      ? await verifyP521(key, parts)
      : verify(`sha${bits}`, signed, key, signature);
  } catch {
    // The signature is malformed, or not of the kind that the key makes.
    return false;
  }
}

/** Only Web Crypto takes P-521 with SHA-256, which is what openssl signs with. */
async function verifyP521(
  key: KeyObject,
  { signed, signature }: SignedParts,
): Promise<boolean> {
  const algorithm = { name: "ECDSA", namedCurve: "P-521", hash: "SHA-256" };
  const spki = new Uint8Array(key.export({ type: "spki", format: "der" }));
  const [r, s] = splitDer(splitDer(signature)[0].content);
  const pair = new Uint8Array(2 * 66);
  pair.set(r.content, 66 - r.content.length);
  pair.set(s.content, 2 * 66 - s.content.length);
  return await crypto.subtle.verify(
    algorithm,
    await crypto.subtle.importKey("spki", spki, algorithm, false, ["verify"]),
    pair,
    new Uint8Array(signed),
  );
}

function signedParts(
  { raw }: X509Certificate,
): SignedParts | undefined {
  const [outer, ...trailing] = splitDer(raw);
  if (outer?.tag !== SEQUENCE || trailing.length > 0) return;
  const parts = splitDer(outer.content);
  if (parts.length !== 3) return;
  const [signed, { whole }, bits] = parts;
  const [version, _serial, named] = splitDer(signed.content);
  const algorithm = whole.toHex();
  if (
    version?.whole.toHex() !== VERSION_3 ||
    named?.whole.toHex() !== algorithm ||
    bits.tag !== BIT_STRING || bits.content[0] !== 0
  ) return;
  const signature = bits.content.subarray(1);
  return { signed: signed.whole, algorithm, signature };
}

/** The values that fill `bytes`, or none if a length is not in its shortest form. */
function splitDer(bytes: Uint8Array): DerValue[] {
  const values: DerValue[] = [];
  while (bytes.length > 0) {
    const [tag, first, high, low] = bytes;
    let start = 2;
    let length = first;
    if (first === 0x81 && high >= 0x80) [start, length] = [3, high];
    else if (first === 0x82 && high > 0) [start, length] = [4, high << 8 | low];
    else if (!(first < 0x80)) return [];
    if (start + length > bytes.length) return [];
    const whole = bytes.subarray(0, start + length);
    values.push({ tag, whole, content: whole.subarray(start) });
    bytes = bytes.subarray(whole.length);
  }
  return values;
}
