// The client's side of SCRAM-SHA-256: RFC 5802 and RFC 7677.
import { createHash, createHmac, pbkdf2 } from "node:crypto";
import { promisify } from "node:util";

/** A derivation cannot be interrupted, so a server may not ask for an endless one. */
const MAX_ITERATIONS = 10_000_000;

const encoder = new TextEncoder();

function hmac(key: Uint8Array, text: string): Uint8Array {
  return new Uint8Array(createHmac("sha256", key).update(text).digest());
}

/** One exchange: send `first`, `answer` the challenge, and `verify` the end. */
export class Scram {
  readonly #password: string;
  readonly #header: string;
  readonly #binding: Uint8Array;
  readonly #nonce: string;
  readonly #bare: string;
  #signature: string | undefined;

  /**
   * `binding` is the hash of the server's certificate, or `"unoffered"` if we
   * could have bound to it, so that a server whose offer was removed notices.
   */
  constructor(
    password: string,
    {
      binding,
      // PostgreSQL takes the name from the startup message.
      user = "",
      nonce = crypto.getRandomValues(new Uint8Array(18)).toBase64(),
    }: { binding?: Uint8Array | "unoffered"; user?: string; nonce?: string },
  ) {
    const bound = binding instanceof Uint8Array;
    this.#password = password;
    this.#header = `${
      bound ? "p=tls-server-end-point" : binding ? "y" : "n"
    },,`;
    this.#binding = bound ? binding : new Uint8Array();
    this.#nonce = nonce;
    this.#bare = `n=${user},r=${nonce}`;
  }

  get first(): string {
    return this.#header + this.#bare;
  }

  async answer(challenge: string): Promise<string> {
    const [, nonce, salt, iterations] =
      /^r=([^,]+),s=([A-Za-z0-9+/]+=*),i=([1-9]\d*)$/.exec(challenge) ?? [];
    if (!nonce?.startsWith(this.#nonce)) {
      throw new Error("the server's SCRAM challenge is not valid");
    }
    if (Number(iterations) > MAX_ITERATIONS) {
      throw new RangeError(
        `expected at most ${MAX_ITERATIONS} SCRAM iterations, received ${+iterations}`,
      );
    }
    const salted = await promisify(pbkdf2)(
      this.#password,
      Uint8Array.fromBase64(salt),
      Number(iterations),
      32,
      "sha256",
    );
    const channel = Uint8Array.of(
      ...encoder.encode(this.#header),
      ...this.#binding,
    );
    const answer = `c=${channel.toBase64()},r=${nonce}`;
    const transcript = `${this.#bare},${challenge},${answer}`;
    const key = hmac(salted, "Client Key");
    const mask = hmac(createHash("sha256").update(key).digest(), transcript);
    this.#signature = hmac(hmac(salted, "Server Key"), transcript).toBase64();
    return `${answer},p=${key.map((byte, i) => byte ^ mask[i]).toBase64()}`;
  }

  /** Throws unless the server has shown that it knows the password too. */
  verify(outcome: string): void {
    // A signature serves once, so the time of this comparison tells nothing.
    if (this.#signature && outcome === `v=${this.#signature}`) return;
    throw new Error("the server's SCRAM signature is wrong");
  }
}

/**
 * A password as SASLprep (RFC 4013) maps and normalizes it. PostgreSQL keeps it
 * as typed instead if it has a character that the RFC prohibits, such as any
 * that came after Unicode 3.2. A second try with that spares us the tables.
 */
export function prepared(password: string): string {
  return password
    .replace(/[\xa0\u1680\u2000-\u200b\u202f\u205f\u3000]/g, " ")
    .replace(
      /[\u034f\u180b-\u180d\ufe00-\ufe0f\xad\u1806\u200c\u2060\ufeff\u200d]/g,
      "",
    )
    .normalize("NFKC") || password;
}
