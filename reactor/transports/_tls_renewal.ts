import { messageOf } from "../../internal/errors.ts";
import type { Runtime } from "../runtime/_shared_runtime.ts";
import { type Pem, type PemSource, readPem } from "./_pem.ts";

/** How many pairs and sets of authorities a reactor keeps for later connections. */
const MAX_KEPT = 1024;

const kept = new WeakMap<Runtime, Map<string, Renewing<unknown>>>();

/**
 * What is made of some PEM, and made anew when its files hold something else.
 * It compares their text, which shows a change however it was made.
 */
export class Renewing<T> {
  readonly #runtime: Runtime;
  readonly #sources: PemSource[];
  readonly #parse: (pems: Pem[]) => T;
  #pems: Pem[];
  #value: T;
  #checkedAt: number;
  /** Why the files could not be read last time, which has been reported. */
  #unreadable: string | undefined;

  /**
   * With `reuse`, returns the last one that `runtime` had for these sources.
   * Otherwise, or if there is none, it reads them, and throws if they are bad.
   */
  static of<T>(
    runtime: Runtime,
    sources: PemSource[],
    parse: (pems: Pem[]) => T,
    reuse: boolean,
  ): Renewing<T> {
    // An empty list does not tell a pair from authorities, so it is no key.
    if (sources.length === 0) return new Renewing(runtime, sources, parse);
    if (!kept.has(runtime)) kept.set(runtime, new Map());
    const all = kept.get(runtime)!;
    const key = JSON.stringify(sources);
    const renewing = reuse && all.get(key) as Renewing<T> | undefined ||
      new Renewing(runtime, sources, parse);
    all.delete(key);
    all.set(key, renewing);
    if (all.size > MAX_KEPT) all.delete(all.keys().next().value!);
    return renewing;
  }

  private constructor(
    runtime: Runtime,
    sources: PemSource[],
    parse: (pems: Pem[]) => T,
  ) {
    this.#runtime = runtime;
    this.#sources = sources;
    this.#parse = parse;
    this.#checkedAt = runtime.clock.monotonic();
    this.#pems = sources.map((source) => readPem(source));
    this.#value = parse(this.#pems);
  }

  /** The newest good value, by a look at the files within the last `maxAge` ms. */
  get(maxAge: number): T {
    const now = this.#runtime.clock.monotonic();
    if (now - this.#checkedAt >= maxAge) {
      this.#checkedAt = now;
      this.#renew();
    }
    return this.#value;
  }

  #renew(): void {
    const old = this.#pems;
    try {
      this.#pems = this.#sources.map((source, i) => readPem(source, old[i]));
      this.#unreadable = undefined;
    } catch (error) {
      if (this.#unreadable !== messageOf(error)) this.#report(error);
      this.#unreadable = messageOf(error);
    }
    if (this.#pems.every(({ text }, i) => text === old[i].text)) return;
    try {
      this.#value = this.#parse(this.#pems);
    } catch (error) {
      this.#report(error);
    }
  }

  #report(cause: unknown): void {
    const why = messageOf(cause).replace("Cannot start TLS: ", "");
    const error = new Error(
      `Cannot renew TLS, so the old files stay in use: ${why}`,
    );
    // It is news for whoever runs the program, and its frames tell nothing.
    error.stack = String(error);
    this.#runtime.report(error);
  }
}
