import type { TlsOptions } from "../../reactor/mod.ts";
import { safeJson } from "../_text.ts";
import type { Host, Target } from "./_target.ts";

function stat(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch (error) {
    const { NotADirectory, NotFound } = Deno.errors;
    if (error instanceof NotFound || error instanceof NotADirectory) return;
    throw new Error(`${safeJson(path)} cannot be read`, { cause: error });
  }
}

/** What libpq's settings ask of TLS, given the files that are there now. */
export function tlsOptionsOf(target: Target, host: Host): TlsOptions {
  const { ssl_min_protocol_version: min, ssl_max_protocol_version: max } =
    target.settings;
  return {
    ...trustOf(target),
    ...credentialsOf(target),
    serverName: host.name,
    minVersion: min === "TLSv1.3" ? min : undefined,
    maxVersion: max || undefined,
    // `connect_timeout` covers it.
    handshakeTimeout: 0,
  };
}

/** In every mode, an authority that is there is used. */
function trustOf({ settings, sslmode, home }: Target): TlsOptions {
  if (settings.sslrootcert === "system") return {};
  const caFile = settings.sslrootcert || `${home}/.postgresql/root.crt`;
  if (!stat(caFile)) {
    // libpq would trust anyone after a slip in the file's name.
    if (settings.sslrootcert || sslmode.startsWith("verify")) {
      throw new Error(`sslrootcert ${safeJson(caFile)} does not exist`);
    }
    return { verifyPeer: false };
  }
  const revoked = `${home}/.postgresql/root.crl`;
  if (stat(revoked)) {
    throw new Error(`sslcrl is not supported, and ${safeJson(revoked)} exists`);
  }
  return { caFile, verifyName: sslmode === "verify-full" };
}

function credentialsOf({ settings, home }: Target): TlsOptions {
  const base = `${home}/.postgresql/postgresql`;
  const certChainFile = settings.sslcert || `${base}.crt`;
  if (settings.sslcertmode === "disable" || !stat(certChainFile)) return {};
  const privateKeyFile = settings.sslkey || `${base}.key`;
  const key = stat(privateKeyFile);
  if (!key) {
    throw new Error(`sslkey ${safeJson(privateKeyFile)} does not exist`);
  }
  // Root may share a key with a group.
  if (key.mode! & (key.uid === 0 ? 0o037 : 0o077)) {
    throw new Error(
      `sslkey ${safeJson(privateKeyFile)} is open to others: chmod 600 it`,
    );
  }
  return { certChainFile, privateKeyFile };
}
