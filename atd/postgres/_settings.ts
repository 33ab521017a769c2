// libpq's settings: which there are, and which of their values we can honour.
import { parseConnectionString, refusal } from "./_connection_string.ts";

export type Variables = Readonly<Record<string, string | undefined>>;

interface Rule {
  /** Where the value comes from if the connection string has none. */
  variable?: string;
  /** The only values that we honour. If empty, the setting is refused. */
  only?: readonly string[];
}

const TLS_VERSIONS = ["TLSv1.2", "TLSv1.3", ""] as const;

const RULES = {
  host: { variable: "PGHOST" },
  hostaddr: { variable: "PGHOSTADDR" },
  port: { variable: "PGPORT" },
  dbname: { variable: "PGDATABASE" },
  user: { variable: "PGUSER" },
  password: { variable: "PGPASSWORD" },
  passfile: { variable: "PGPASSFILE" },
  connect_timeout: { variable: "PGCONNECT_TIMEOUT" },
  options: { variable: "PGOPTIONS" },
  application_name: { variable: "PGAPPNAME" },
  fallback_application_name: {},
  require_auth: { variable: "PGREQUIREAUTH" },
  channel_binding: {
    variable: "PGCHANNELBINDING",
    only: ["disable", "prefer", "require"],
  },
  target_session_attrs: {
    variable: "PGTARGETSESSIONATTRS",
    only: [
      "any",
      "read-write",
      "read-only",
      "primary",
      "standby",
      "prefer-standby",
    ],
  },
  sslmode: {
    variable: "PGSSLMODE",
    only: ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"],
  },
  sslrootcert: { variable: "PGSSLROOTCERT" },
  sslcert: { variable: "PGSSLCERT" },
  sslkey: { variable: "PGSSLKEY" },
  sslcertmode: { variable: "PGSSLCERTMODE", only: ["disable", "allow"] },
  ssl_min_protocol_version: {
    variable: "PGSSLMINPROTOCOLVERSION",
    only: ["TLSv1", "TLSv1.1", ...TLS_VERSIONS],
  },
  ssl_max_protocol_version: {
    variable: "PGSSLMAXPROTOCOLVERSION",
    only: TLS_VERSIONS,
  },

  // We do these in one way only.
  gssencmode: { variable: "PGGSSENCMODE", only: ["disable", "prefer"] },
  load_balance_hosts: { variable: "PGLOADBALANCEHOSTS", only: ["disable"] },
  min_protocol_version: { variable: "PGMINPROTOCOLVERSION", only: ["3.0"] },
  sslnegotiation: { variable: "PGSSLNEGOTIATION", only: ["postgres"] },
  sslsni: { variable: "PGSSLSNI", only: ["1"] },

  // We do not do these.
  oauth_client_id: { only: [] },
  oauth_client_secret: { only: [] },
  oauth_issuer: { only: [] },
  oauth_scope: { only: [] },
  replication: { only: [] },
  requirepeer: { variable: "PGREQUIREPEER", only: [] },
  scram_client_key: { only: [] },
  scram_server_key: { only: [] },
  service: { variable: "PGSERVICE", only: [] },
  sslcrl: { variable: "PGSSLCRL", only: [] },
  sslcrldir: { variable: "PGSSLCRLDIR", only: [] },
  sslkeylogfile: { only: [] },
  sslpassword: { only: [] },

  // These have no effect here, and protect nothing.
  client_encoding: {},
  gssdelegation: {},
  gsslib: {},
  keepalives: {},
  keepalives_count: {},
  keepalives_idle: {},
  keepalives_interval: {},
  krbsrvname: {},
  max_protocol_version: {},
  sslcompression: {},
  tcp_user_timeout: {},
} as const satisfies Record<string, Rule>;

type Keyword = keyof typeof RULES;

export type Settings = {
  readonly [K in Keyword]?: typeof RULES[K] extends
    { only: readonly (infer Choice)[] } ? Choice
    : string;
};

/** The settings of a connection string, and of the variables for the rest. */
export function settingsOf(text: string, variables: Variables): Settings {
  const given = new Map<string, string>();
  const pairs = parseConnectionString(text);
  for (const [index, [keyword, value]] of pairs.entries()) {
    if (keyword === "requiressl") {
      given.set("sslmode", value.startsWith("1") ? "require" : "prefer");
    } else if (Object.hasOwn(RULES, keyword)) given.set(keyword, value);
    else {
      // It may be the rest of a password that has a space, a & or a ? in it.
      const suspect = !/^\w+$/.test(keyword) ||
        /password\s*=/.test(text.slice(0, text.lastIndexOf(keyword))) ||
        pairs.slice(index).some(([, value]) => value.includes("@"));
      throw refusal(
        suspect
          ? "one of them is unknown, or the password needs quotes or escapes"
          : `there is no setting ${keyword}`,
      );
    }
  }
  const settings: Record<string, string> = {};
  for (const [keyword, { variable, only }] of Object.entries<Rule>(RULES)) {
    const value = given.get(keyword) ?? (variable && variables[variable]);
    if (value === undefined) continue;
    const name = given.has(keyword) ? keyword : `$${variable}`;
    if (only?.length === 0) {
      if (value) throw refusal(`${name} is not supported`);
    } else if (only && !only.includes(value)) {
      throw refusal(`${name} must be ${only.filter(Boolean).join(" or ")}`);
    } else if (value.includes("\0")) {
      throw refusal(`${name} holds a NUL`);
    } else if (keyword !== "password" && /password\s*=/i.test(value)) {
      // As in `user= password=x`. Errors and logs would show it.
      throw refusal(`${name} is empty, or runs on into the password`);
    } else settings[keyword] = value;
  }
  if (variables.PGREQUIRESSL?.startsWith("1")) settings.sslmode ??= "require";
  return settings;
}
