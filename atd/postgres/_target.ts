/** One server to try. */
export interface Host {
  readonly endpoint: { hostname: string; port: number } | { path: string };
  readonly description: string;
  readonly password: string | undefined;
}

/** A database, and how to reach it. */
export interface Target {
  /** As `user@host:port/database`, and never with the password. */
  readonly description: string;
  /** Every password that a login would send. */
  readonly passwords: readonly string[];
  readonly hosts: readonly Host[];
  readonly user: string;
  readonly database: string;
  readonly connectTimeout: number;
}

/** Reads a URL. An error is one line, which never quotes the password. */
export function targetOf(url: string): Target {
  const parts = URL.parse(url);
  if (!parts || !/^postgres(ql)?:$/.test(parts.protocol)) {
    throw new TypeError("Cannot use the database: expected a postgres:// URL");
  }
  const user = decodeURIComponent(parts.username);
  const password = decodeURIComponent(parts.password) || undefined;
  const database = decodeURIComponent(parts.pathname.slice(1)) || user;
  const endpoint = { hostname: parts.hostname, port: +parts.port || 5432 };
  const description = `${endpoint.hostname}:${endpoint.port}`;
  return {
    description: `${user}@${description}/${database}`,
    passwords: password ? [password] : [],
    hosts: [{ endpoint, description, password }],
    user,
    database,
    connectTimeout: 10_000,
  };
}
