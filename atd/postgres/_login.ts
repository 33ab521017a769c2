import { createHash } from "node:crypto";
import { fixedLength } from "../../reactor/mod.ts";
import type { Session } from "./_backend.ts";
import { bindingOf } from "./_channel_binding.ts";
import {
  AUTHENTICATION,
  ERROR,
  errorOf,
  Fields,
  NOTICE,
  typeOf,
  utf8,
} from "./_messages.ts";
import { PostgresError } from "./_postgres_error.ts";
import { prepared, Scram } from "./_scram.ts";
import type { Host, Target } from "./_target.ts";
import { tlsOptionsOf } from "./_tls_options.ts";

// What an Authentication message may ask for.
const OK = 0;
const CLEARTEXT = 3;
const MD5 = 5;
const SASL = 10;
const SASL_CONTINUE = 11;
const SASL_FINAL = 12;

/** By their names in `require_auth`. */
const METHODS: Record<number, string> = {
  [OK]: "none",
  [CLEARTEXT]: "password",
  [MD5]: "md5",
  7: "gss",
  9: "sspi",
  [SASL]: "scram-sha-256",
};
const SCRAM = "SCRAM-SHA-256";
const SCRAM_PLUS = "SCRAM-SHA-256-PLUS";
const STARTING_OR_STOPPING = "57P03";

/** What differs between the tries of one host. */
export interface Approach {
  readonly tls: boolean;
  /** Whether SCRAM takes the password as it was typed. */
  readonly verbatim?: boolean;
}

/** One try to log in to a host, which knows afterwards what else to try. */
export class Login {
  readonly #target: Target;
  readonly #host: Host;
  readonly #approach: Approach;
  #stage: "dial" | "handshake" | "authentication" | "admitted" = "dial";
  #encrypted = false;
  #passwordAltered = false;

  constructor(target: Target, host: Host, approach?: Approach) {
    this.#target = target;
    this.#host = host;
    this.#approach = approach ?? {
      tls: !["disable", "allow"].includes(target.sslmode),
    };
  }

  /** Resolves once the server has accepted who we are. */
  async run(session: Session, applicationName: string): Promise<void> {
    const { user, database, settings } = this.#target;
    if (this.#approach.tls && !this.#local) await this.#startTls(session);
    this.#stage = "authentication";
    // PgBouncer refuses a parameter that it does not know.
    const parameters = {
      user,
      database,
      client_encoding: "UTF8",
      application_name: settings.application_name ||
        settings.fallback_application_name || applicationName,
      ...settings.options && { options: settings.options },
    };
    await session.send({ kind: "startup", parameters });
    await this.#authenticate(session);
    this.#stage = "admitted";
  }

  /** The next try of the same host, after this one has failed with `error`. */
  next(error: unknown): Login | undefined {
    const { sslmode } = this.#target;
    const again = (approach: Approach): Login =>
      new Login(this.#target, this.#host, approach);
    const { tls } = this.#approach;
    const refused = this.#stage === "authentication" && isRefusal(error) &&
      error.code !== undefined;
    if (refused && this.#passwordAltered) return again({ tls, verbatim: true });
    if (this.#local || error instanceof Deno.errors.TimedOut) return;
    if (sslmode === "allow" && !tls && refused) return again({ tls: true });
    const tlsFailed = this.#stage === "handshake" || this.#encrypted && refused;
    if (sslmode === "prefer" && tlsFailed) return again({ tls: false });
  }

  get #local(): boolean {
    return "path" in this.#host.endpoint;
  }

  async #startTls(session: Session): Promise<void> {
    const { sslmode } = this.#target;
    await session.send({ kind: "tlsRequest" });
    const [answer] = await session.connection.read(fixedLength(1)) ?? [];
    switch (answer && String.fromCharCode(answer)) {
      case "S":
        break;
      case "N":
        if (sslmode === "prefer" || sslmode === "allow") return;
        throw new Error(`the server has no TLS, and sslmode is ${sslmode}`);
      case undefined:
        throw new Error("the server closed the connection");
      default:
        // Its words are not shown, since anyone on the path may have sent them.
        throw new Error("the server does not answer as PostgreSQL does");
    }
    // A fault in our own files throws here, and is no reason to go without TLS.
    const handshake = session.connection.startTls(
      tlsOptionsOf(this.#target, this.#host),
    );
    this.#stage = "handshake";
    await handshake;
    this.#encrypted = true;
  }

  async #authenticate(session: Session): Promise<void> {
    const { user, methods, settings } = this.#target;
    const { code, data } = await nextRequest(session);
    const method = METHODS[code] ?? `number ${code}`;
    const asked = `the server's method of login is ${method}`;
    if (settings.require_auth && !methods.includes(method)) {
      throw declined(`${asked}, which require_auth does not allow`);
    }
    if (code === SASL) {
      await this.#scram(session, utf8.decode(data).split("\0"));
    } else if (settings.channel_binding === "require") {
      throw declined(`${asked}, and channel_binding is require`);
    } else if (code === OK) return;
    else if (code === CLEARTEXT) {
      await session.send({ kind: "password", password: this.#password() });
    } else if (code === MD5) {
      const stored = createHash("md5").update(this.#password() + user);
      const salted = createHash("md5").update(stored.digest("hex")).update(
        data,
      );
      const password = `md5${salted.digest("hex")}`;
      await session.send({ kind: "password", password });
    } else throw declined(`${asked}, which is not supported`);
    await expectRequest(session, OK);
  }

  async #scram(session: Session, offered: string[]): Promise<void> {
    const { channel_binding: wish } = this.#target.settings;
    const pem = session.connection.tls?.peerCert?.pem;
    const binding = !pem || wish === "disable"
      ? undefined
      : offered.includes(SCRAM_PLUS)
      ? bindingOf(pem)
      : "unoffered";
    const mechanism = binding instanceof Uint8Array ? SCRAM_PLUS : SCRAM;
    if (wish === "require" && mechanism !== SCRAM_PLUS) {
      throw declined(
        `channel_binding is require, and ${
          pem ? "the server or its certificate allows none" : "there is no TLS"
        }`,
      );
    }
    if (!offered.includes(mechanism)) {
      throw declined(`the server does not offer ${SCRAM}`);
    }
    const typed = this.#password();
    const password = this.#approach.verbatim ? typed : prepared(typed);
    this.#passwordAltered = password !== typed;
    const scram = new Scram(password, { binding });
    await session.send({ kind: "saslStart", mechanism, data: scram.first });
    const challenge = await expectRequest(session, SASL_CONTINUE);
    const data = await scram.answer(challenge);
    await session.send({ kind: "saslResponse", data });
    scram.verify(await expectRequest(session, SASL_FINAL));
  }

  #password(): string {
    const { password } = this.#host;
    if (typeof password === "string") return password;
    throw declined(
      `the server asks for a password, none was given, and ${password.missing}`,
    );
  }
}

/** Whether a server that is up would not have us, or we would not have it. */
export function isRefusal(error: unknown): error is PostgresError {
  return error instanceof PostgresError && error.code !== STARTING_OR_STOPPING;
}

function declined(why: string): PostgresError {
  return new PostgresError(why, { sent: false });
}

async function nextRequest(
  session: Session,
): Promise<{ code: number; data: Uint8Array }> {
  let message;
  do message = await session.read(); while (message[0] === NOTICE);
  if (message[0] === ERROR) throw errorOf(message);
  if (message[0] !== AUTHENTICATION) {
    throw new Error(
      `expected a step of the login, received a message of type ${
        typeOf(message)
      }`,
    );
  }
  const fields = new Fields(message);
  return { code: fields.int(4), data: fields.bytes() };
}

/** A server that skips a step, as one without the password must, is refused. */
async function expectRequest(session: Session, code: number): Promise<string> {
  const request = await nextRequest(session);
  if (request.code === code) return utf8.decode(request.data);
  throw declined(
    `expected step ${code} of the login, received step ${request.code}`,
  );
}
