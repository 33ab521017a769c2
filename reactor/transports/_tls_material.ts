import type { KeyObject } from "node:crypto";
import type { TlsCredentials, TlsOptions } from "../tls.ts";
import { type Pem, pemBlocks, type PemSource } from "./_pem.ts";
import { Authorities } from "./_tls_authorities.ts";

const CURVES = ["prime256v1", "secp384r1", "secp521r1"];

/** Where a certificate and its key are, in that order, or nothing. */
export function pairSources(
  credentials: TlsCredentials,
  required: boolean,
): PemSource[] {
  const cert = stringOrFile(credentials, "cert", "certChainFile");
  const key = stringOrFile(credentials, "key", "privateKeyFile");
  if (cert && key) return [cert, key];
  if (!cert && !key && !required) return [];
  throw new TypeError(
    `Cannot start TLS: ${
      required ? "a server needs" : "a client certificate needs"
    } cert or certChainFile, and key or privateKeyFile, received no ${
      cert ? "key" : "certificate"
    }`,
  );
}

/** Checks that a certificate and its key belong together, and can be used. */
export function parsePair([cert, key]: Pem[]): { cert?: string; key?: string } {
  if (cert === undefined) return {};
  const { X509Certificate, createPrivateKey, createPublicKey } = process
    .getBuiltinModule("node:crypto");
  const chain = certificatesIn(cert);
  const { block, publicKey } = parse(
    key,
    "a PEM private key that is not encrypted",
    () => {
      const [block = ""] = pemBlocks(key.text, "PRIVATE KEY");
      return { block, publicKey: createPublicKey(createPrivateKey(block)) };
    },
  );
  if (!canSign(publicKey)) {
    throw new TypeError(
      `Cannot start TLS: ${key.origin} must hold a key of RSA with 2048 bits or more, P-256, P-384, P-521 or Ed25519`,
    );
  }
  const format = { type: "spki", format: "pem" } as const;
  const certified = new X509Certificate(chain[0]).publicKey;
  if (publicKey.export(format) !== certified.export(format)) {
    throw new TypeError(
      `Cannot start TLS: ${key.origin} does not match the first certificate of ${cert.origin}`,
    );
  }
  return { cert: chain.join(""), key: block };
}

/** Where the authorities to trust are, if the options name any. */
export function authoritySources({ caCerts, caFile }: TlsOptions): PemSource[] {
  const sources: PemSource[] = [];
  if (caCerts !== undefined) {
    sources.push({ origin: "caCerts", text: [caCerts].flat().join("\n") });
  }
  if (caFile !== undefined) sources.push(fileSource("caFile", caFile));
  return sources;
}

export function parseAuthorities(pems: Pem[]): Authorities | undefined {
  if (pems.length === 0) return undefined;
  return new Authorities(pems.flatMap(certificatesIn));
}

/** With any other key, Deno would fail each handshake. */
function canSign(key: KeyObject): boolean {
  const type = key.asymmetricKeyType;
  if (type === "rsa") return key.asymmetricKeyDetails!.modulusLength! >= 2048;
  return type === "ed25519" ||
    type === "ec" && CURVES.includes(key.asymmetricKeyDetails!.namedCurve!);
}

function stringOrFile(
  credentials: TlsCredentials,
  name: "cert" | "key",
  fileName: "certChainFile" | "privateKeyFile",
): PemSource | undefined {
  const { [name]: text, [fileName]: file } = credentials;
  if (file === undefined) {
    return text === undefined ? undefined : { origin: name, text };
  }
  if (text === undefined) return fileSource(fileName, file);
  throw new TypeError(
    `Cannot start TLS: expected ${name} or ${fileName}, received both`,
  );
}

function fileSource(name: string, file: string | URL): PemSource {
  if (String(file).includes("-----BEGIN")) {
    throw new TypeError(
      `Cannot start TLS: ${name} must be a path, received PEM text`,
    );
  }
  const origin = `${name} ${JSON.stringify(String(file))}`;
  const { isAbsolute } = process.getBuiltinModule("node:path");
  // A renewal must find the same file after `Deno.chdir`.
  const relative = typeof file === "string" && !isAbsolute(file);
  return { origin, file: relative ? `${Deno.cwd()}/${file}` : file };
}

function certificatesIn(pem: Pem): string[] {
  const { X509Certificate } = process.getBuiltinModule("node:crypto");
  return parse(pem, "PEM certificates", () => {
    const blocks = pemBlocks(pem.text, "CERTIFICATE");
    if (blocks.length === 0) throw new SyntaxError("It has no such block");
    for (const block of blocks) new X509Certificate(block);
    return blocks;
  });
}

function parse<T>({ origin }: Pem, expected: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw new TypeError(`Cannot start TLS: ${origin} must hold ${expected}`, {
      cause,
    });
  }
}
