import { statSync } from "node:fs";
import { isIP } from "node:net";
import { homedir, userInfo } from "node:os";
import { printable } from "../../internal/log.ts";
import { refusal } from "./_connection_string.ts";
import { type Password, passwordFromFile } from "./_password_file.ts";
import { type Settings, settingsOf, type Variables } from "./_settings.ts";

const CONNECT_TIMEOUT = 10_000;
const PACKAGED_SOCKETS = "/var/run/postgresql";
const METHODS = "none password md5 scram-sha-256 gss sspi oauth".split(" ");

/** One server to try. */
export interface Host {
  readonly endpoint: { hostname: string; port: number } | { path: string };
  /** As `host:port`. */
  readonly description: string;
  /** What its certificate should be for. */
  readonly name: string;
  readonly password: Password;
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
  readonly sslmode: NonNullable<Settings["sslmode"]>;
  /** The ways to log in that `require_auth` leaves. */
  readonly methods: readonly string[];
  /** For each try of a host, in milliseconds. Zero is no limit. */
  readonly connectTimeout: number;
  /** Where the default files are. */
  readonly home: string;
  readonly settings: Settings;
}

/**
 * Reads a URL or `keyword=value` pairs as libpq does, with the `PG*` variables
 * and the password file. An error is one line, which never quotes the password.
 */
export function targetOf(
  url: string,
  variables: Variables = Deno.env.toObject(),
): Target {
  const settings = settingsOf(url, variables);
  const home = variables.HOME || homedir();
  const user = settings.user || ownName();
  const database = settings.dbname || user;
  const sslmode = sslmodeOf(settings);
  const hosts = addressesOf(settings).map(({ host, address, port }): Host => {
    const place = address || host || socketFolder();
    const local = place.startsWith("/");
    if (sslmode === "verify-full" && address && !host) {
      throw refusal("sslmode verify-full needs a host beside hostaddr");
    }
    const name = host || place;
    return {
      endpoint: local
        ? { path: `${place}/.s.PGSQL.${port}` }
        : { hostname: place, port },
      description: `${isIP(place) === 6 ? `[${place}]` : place}:${port}`,
      name,
      password: settings.password ||
        passwordFromFile(settings.passfile || `${home}/.pgpass`, [
          local && name === socketFolder() ? "localhost" : name,
          String(port),
          database,
          user,
        ]),
    };
  });
  const places = hosts.map(({ description }) => description).join();
  const passwords = new Set(hosts.map(({ password }) => password));
  return {
    description: printable(`${user}@${places}/${database}`),
    passwords: [...passwords].filter((each) => typeof each === "string"),
    hosts,
    user,
    database,
    sslmode,
    methods: methodsOf(settings),
    connectTimeout: connectTimeoutOf(settings),
    home,
    settings,
  };
}

function ownName(): string {
  try {
    return userInfo().username;
  } catch {
    throw refusal("expected a user, since this process's own has no name");
  }
}

/** libpq's is chosen when it is built: distributions move it out of /tmp. */
function socketFolder(): string {
  return statSync(PACKAGED_SOCKETS, { throwIfNoEntry: false })
    ? PACKAGED_SOCKETS
    : "/tmp";
}

function addressesOf(
  settings: Settings,
): { host: string; address: string; port: number }[] {
  const [hosts, addresses, ports] = (["host", "hostaddr", "port"] as const)
    .map((keyword) => settings[keyword] ? settings[keyword].split(",") : []);
  const length = addresses.length || hosts.length || 1;
  if (hosts.length > 0 && hosts.length !== length) {
    throw refusal("expected as many of hostaddr as of host");
  }
  if (ports.length > 1 && ports.length !== length) {
    throw refusal("expected one port, or one for each host");
  }
  return Array.from({ length }, (_, index) => {
    const [host = "", address = ""] = [hosts[index], addresses[index]];
    const port = integerOf((ports[index] ?? ports[0]) || "5432");
    if (!(port >= 1 && port <= 65535)) {
      throw refusal("port must be a number from 1 to 65535");
    }
    if (address && !isIP(address)) {
      throw refusal("hostaddr must be an IP address");
    }
    if (host.startsWith("@")) {
      throw refusal("a host in the abstract namespace is not supported");
    }
    return { host, address, port };
  });
}

function sslmodeOf(settings: Settings): Target["sslmode"] {
  const { sslmode, sslrootcert } = settings;
  if (
    settings.ssl_min_protocol_version === "TLSv1.3" &&
    settings.ssl_max_protocol_version === "TLSv1.2"
  ) {
    throw refusal("ssl_min_protocol_version is above ssl_max_protocol_version");
  }
  if (sslrootcert !== "system") return sslmode ?? "prefer";
  // Anyone can get some certificate from a public authority.
  if (!sslmode || sslmode === "verify-full") return "verify-full";
  throw refusal("sslrootcert system needs sslmode verify-full");
}

function methodsOf({ require_auth: list }: Settings): string[] {
  if (!list) return METHODS;
  const negated = list.startsWith("!");
  const named = list.split(",").map((item) => {
    const method = negated ? item.slice(1) : item;
    if (item.startsWith("!") === negated && METHODS.includes(method)) {
      return method;
    }
    throw refusal(
      `require_auth must list some of ${
        METHODS.join(", ")
      }, with ! before all or none`,
    );
  });
  return METHODS.filter((method) => named.includes(method) !== negated);
}

function connectTimeoutOf({ connect_timeout: text }: Settings): number {
  if (text === undefined) return CONNECT_TIMEOUT;
  const seconds = integerOf(text);
  if (Number.isNaN(seconds)) {
    throw refusal("connect_timeout must be a whole number of seconds");
  }
  return Math.max(seconds, 0) * 1000;
}

function integerOf(text: string): number {
  return /^\s*[+-]?\d{1,10}\s*$/.test(text) ? Number(text) : NaN;
}
