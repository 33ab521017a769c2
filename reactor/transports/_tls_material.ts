import type { TlsCredentials, TlsOptions } from "../tls.ts";
import { decodePem, pemBlocks } from "./_pem.ts";

/** Reads a certificate and its key, and checks that they belong together. */
export function loadCredentials(
  credentials: TlsCredentials,
  required: boolean,
): { cert?: string; key?: string } {
  const cert = stringOrFile(credentials, "cert", "certChainFile");
  const key = stringOrFile(credentials, "key", "privateKeyFile");
  if (!cert && !key && !required) return {};
  if (!cert || !key) {
    throw new TypeError(
      `Cannot start TLS: ${
        required ? "a server needs" : "a client certificate needs"
      } cert or certChainFile, and key or privateKeyFile, received no ${
        cert ? "key" : "certificate"
      }`,
    );
  }
  const { X509Certificate, createPrivateKey, createPublicKey } = process
    .getBuiltinModule("node:crypto");
  const chain = certificatesIn(cert);
  const { block, publicKey } = parse(
    key,
    "a PEM private key that is not encrypted",
    () => {
      const [block = ""] = pemBlocks(key.pem, "PRIVATE KEY");
      return { block, publicKey: createPublicKey(createPrivateKey(block)) };
    },
  );
  const format = { type: "spki", format: "pem" } as const;
  const certified = new X509Certificate(chain[0]).publicKey;
  if (publicKey.export(format) !== certified.export(format)) {
    throw new TypeError(
      `Cannot start TLS: ${key.origin} does not match the first certificate of ${cert.origin}`,
    );
  }
  return { cert: chain.join(""), key: block };
}

/** Reads the authorities to trust, if the options name any. */
export function loadAuthorities(
  { caCerts, caFile }: TlsOptions,
): string[] | undefined {
  const found: Material[] = [];
  if (caCerts !== undefined) {
    found.push({ origin: "caCerts", pem: [caCerts].flat().join("\n") });
  }
  if (caFile !== undefined) found.push(readFile("caFile", caFile));
  return found.length > 0 ? found.flatMap(certificatesIn) : undefined;
}

/** Errors name the `origin` and never show the `pem`, which may be a secret. */
interface Material {
  origin: string;
  pem: string;
}

function stringOrFile(
  credentials: TlsCredentials,
  name: "cert" | "key",
  fileName: "certChainFile" | "privateKeyFile",
): Material | undefined {
  const { [name]: pem, [fileName]: file } = credentials;
  if (file === undefined) {
    return pem === undefined ? undefined : { origin: name, pem };
  }
  if (pem === undefined) return readFile(fileName, file);
  throw new TypeError(
    `Cannot start TLS: expected ${name} or ${fileName}, received both`,
  );
}

function readFile(name: string, file: string | URL): Material {
  if (String(file).includes("-----BEGIN")) {
    throw new TypeError(
      `Cannot start TLS: ${name} must be a path, received PEM text`,
    );
  }
  const origin = `${name} ${JSON.stringify(String(file))}`;
  try {
    return { origin, pem: decodePem(Deno.readFileSync(file)) };
  } catch (cause) {
    if (!(cause instanceof Deno.errors.NotFound)) throw cause;
    throw new Deno.errors.NotFound(
      `Cannot start TLS: ${origin} does not exist`,
      { cause },
    );
  }
}

function certificatesIn(material: Material): string[] {
  const { X509Certificate } = process.getBuiltinModule("node:crypto");
  return parse(material, "PEM certificates", () => {
    const blocks = pemBlocks(material.pem, "CERTIFICATE");
    if (blocks.length === 0) throw new SyntaxError("It has no such block");
    for (const block of blocks) new X509Certificate(block);
    return blocks;
  });
}

function parse<T>({ origin }: Material, expected: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw new TypeError(`Cannot start TLS: ${origin} must hold ${expected}`, {
      cause,
    });
  }
}
