import { lines } from "../reactor/framers/lines.ts";
import type { Config, Settings } from "./settings.ts";

type Rule = [expected: string, test: (value: unknown) => boolean];

const TEXT: Rule = [
  "a string that is not empty",
  (value) => typeof value === "string" && value !== "",
];
const BOOLEAN: Rule = ["true or false", (value) => typeof value === "boolean"];
const OPTIONS: Rule = [
  "an object of options",
  (value) => value === undefined || typeof value === "object" && value !== null,
];
const COUNT: Rule = [
  "a whole number of at least 1",
  (value) =>
    value === Infinity || Number.isInteger(value) && Number(value) >= 1,
];

const RULES: Record<keyof Settings, Rule> = {
  environment: TEXT,
  host: TEXT,
  port: [
    "a whole number from 0 to 65535",
    (value) =>
      Number.isInteger(value) && Number(value) >= 0 && Number(value) <= 65535,
  ],
  debug: BOOLEAN,
  lineEnd: TEXT,
  ignoreCase: BOOLEAN,
  encoding: [
    '"binary" or the label of an encoding that extends ASCII',
    isEncoding,
  ],
  telnet: BOOLEAN,
  maxLineLength: COUNT,
  maxBodySize: COUNT,
  maxFeeds: COUNT,
  maxConnections: COUNT,
  maxConnectionsPerAddress: COUNT,
  admitPeer: [
    "a function",
    (value) => value === undefined || typeof value === "function",
  ],
  idleTimeout: [
    "zero or more milliseconds",
    (value) => typeof value === "number" && value >= 0,
  ],
  tls: OPTIONS,
  proxyProtocol: OPTIONS,
};

/** Telegraph keeps its own state under these names. */
const RESERVED = ["app_file", "appFile", "run", "running"];

function isEncoding(label: unknown): boolean {
  try {
    return typeof label === "string" &&
      lines({ encoding: label }) !== undefined;
  } catch {
    return false;
  }
}

/** A variable of the environment, where reading it needs no prompt. */
export function permittedEnv(variable: string): string | undefined {
  const { state } = Deno.permissions.querySync({ name: "env", variable });
  return state === "granted" && Deno.env.get(variable) || undefined;
}

/** An app's settings, and the blocks that make them. */
export class Configuration {
  readonly values: Config = {
    environment: permittedEnv("TELEGRAPH_ENV") ?? "development",
    host: "localhost",
    port: 1234,
    debug: false,
  };
  readonly #blocks: {
    environments: readonly string[];
    block: () => unknown;
  }[] = [];
  readonly #outers: Configuration[] = [];
  readonly #pinned = new Set<string>();
  #pinning = false;
  #started = false;
  #inBlock = false;
  #pending: Promise<void> | undefined;

  constructor(options: Settings) {
    for (const [name, value] of Object.entries(options)) {
      if (Object.hasOwn(RULES, name) && value !== undefined) {
        this.set(name, value);
      }
    }
  }

  /** Hands the user's settings and the blocks, those to come too, to the app that this one is mounted in. */
  join(outer: Configuration): void {
    this.#outers.push(outer);
    for (const [name, value] of Object.entries(this.values)) {
      if (!Object.hasOwn(RULES, name) && !Object.hasOwn(outer.values, name)) {
        outer.set(name, value);
      }
    }
    for (const { environments, block } of this.#blocks.splice(0)) {
      outer.addBlock(environments, block);
    }
  }

  set(name: string, value: unknown): void {
    if (RESERVED.includes(name)) {
      throw new TypeError(`Cannot set "${name}": the name is reserved`);
    }
    if (Object.hasOwn(RULES, name)) {
      const [expected, test] = RULES[name as keyof Settings];
      // As it comes from a variable of the environment.
      if (name === "port" && typeof value === "string" && /^\d+$/.test(value)) {
        value = Number(value);
      }
      if (!test(value)) {
        throw new RangeError(
          `Cannot set ${name}: expected ${expected}, received ${
            Deno.inspect(value)
          }`,
        );
      }
    }
    if (!Object.hasOwn(RULES, name)) {
      for (const outer of this.#outers) outer.set(name, value);
    }
    if (this.#pinning) this.#pinned.add(name);
    else if (this.#pinned.has(name)) return;
    Object.defineProperty(this.values, name, {
      value,
      enumerable: true,
      configurable: true,
      writable: true,
    });
  }

  /** Runs `read`, and makes what it sets proof against any later `set`. */
  pin<T>(read: () => T): T {
    this.#pinning = true;
    try {
      return read();
    } finally {
      this.#pinning = false;
    }
  }

  addBlock(environments: readonly string[], block: () => unknown): void {
    if (this.#outers.length > 0) {
      return this.#outers[0].addBlock(environments, block);
    }
    this.#blocks.push({ environments, block });
    if (this.#started && !this.#inBlock) this.start();
  }

  /** Runs the blocks that have not run. Returns a promise only if one of them does. */
  start(): Promise<void> | undefined {
    this.#started = true;
    return this.#pending ??= this.#runBlocks();
  }

  /** A block that this one adds waits for its turn. */
  #runBlock(block: () => unknown): unknown {
    this.#inBlock = true;
    try {
      return block();
    } catch (error) {
      // So that a second start does not serve with half of the settings.
      this.#blocks.unshift({ environments: [], block });
      throw error;
    } finally {
      this.#inBlock = false;
    }
  }

  #runBlocks(): Promise<void> | undefined {
    for (let next; (next = this.#blocks.shift());) {
      const { environments, block } = next;
      if (
        environments.length > 0 &&
        !environments.includes(this.values.environment)
      ) continue;
      const result = this.#runBlock(block);
      if (result instanceof Promise) {
        return result.then(() => this.#pending = this.#runBlocks());
      }
    }
    return undefined;
  }
}
