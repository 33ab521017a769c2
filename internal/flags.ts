import { parseArgs } from "@std/cli/parse-args";
import type { OptionParser } from "./option_parser.ts";

/** A mistake on the command line, as opposed to one in the program. */
export class FlagError extends Error {
  override name = "FlagError";
}

/** What a manual or a shell needs to know of a flag. */
export interface FlagDefinition {
  /** Each spelling that a command line can have. */
  readonly names: readonly string[];
  /** What stands for its value, such as `FILE`, or `[FILE]` if that is optional. */
  readonly placeholder: string | undefined;
  readonly description: string;
}

/** A flag as a command line gave it. */
export interface GivenFlag {
  readonly definition: FlagDefinition;
  readonly name: string;
  readonly value: string | undefined;
}

interface Flag extends FlagDefinition {
  /** What `parseArgs` knows it by: it gives dots and `no-` a meaning of its own. */
  key: string;
  takes: "nothing" | "value" | "optional value";
  usage: string;
  callback(value: string | boolean | undefined): unknown;
}

/** One use of a flag. `fixed` is its value where the command line gives none. */
interface Use extends GivenFlag {
  definition: Flag;
  fixed?: { value: boolean | undefined };
}

const DEFINITION = /^(-[^-\s]|--(?:\[no-\])?[^-\s=[][^\s=]*)(?:[ =](\S.*))?$/;

/** Reads a command line as getopt does, and calls back in its order. */
export class FlagParser implements OptionParser {
  #flags: Flag[] = [];
  #byName = new Map<string, { flag: Flag; positive: boolean }>();
  #uses: Use[] = [];
  #trailing: string[] = [];

  on: OptionParser["on"] = (...words: unknown[]): void => {
    const callback = words.pop() as Flag["callback"];
    const parts = (words as string[]).map((word) => DEFINITION.exec(word));
    const names = parts.flatMap((part) => part?.[1] ?? []);
    const value = parts.findLast((part) => part?.[2])?.[2];
    if (names.length === 0 || typeof callback !== "function") {
      throw new TypeError(
        `Cannot define an option: expected a name such as "-t" or "--test [TEST]" and a callback, received ${
          JSON.stringify(words)
        }`,
      );
    }
    const flag: Flag = {
      key: `flag${this.#flags.length}`,
      names: names.flatMap((name) =>
        name.includes("[no-]")
          ? [name.replace("[no-]", ""), name.replace("[no-]", "no-")]
          : name
      ),
      placeholder: value,
      takes: !value
        ? "nothing"
        : value.startsWith("[")
        ? "optional value"
        : "value",
      usage: `${names[0].startsWith("--") ? "    " : ""}${names.join(", ")}${
        value ? ` ${value}` : ""
      }`,
      description: words.filter((_, i) => !parts[i]).join(" "),
      callback,
    };
    for (const name of names) {
      this.#define(name.replace("[no-]", ""), flag, true);
      if (name.includes("[no-]")) {
        this.#define(name.replace("[no-]", "no-"), flag, false);
      }
    }
    this.#flags.push(flag);
  };

  /** The flags, in the order of their definition. */
  get definitions(): FlagDefinition[] {
    return this.#flags.map(({ names, placeholder, description }) => (
      { names, placeholder, description }
    ));
  }

  /** The flags of the line that was parsed last, in its order. */
  get given(): readonly GivenFlag[] {
    return this.#uses;
  }

  /** The operands that followed `--` in that line. */
  get trailing(): readonly string[] {
    return this.#trailing;
  }

  /** Calls the options' callbacks and returns the operands. A bad line calls none. */
  parse(args: readonly string[]): string[] {
    const uses: Use[] = this.#uses = [];
    const keys = this.#flags.map(({ key }) => key);
    const parsed = parseArgs(this.#spellOut(args, uses), {
      string: ["_", ...keys],
      collect: keys,
    });
    for (const { definition: flag, fixed } of uses) {
      flag.callback(
        fixed ? fixed.value : (parsed[flag.key] as string[]).shift(),
      );
    }
    return parsed._.map(String);
  }

  /** One aligned line for each option. */
  help(): string {
    const width = Math.max(...this.#flags.map(({ usage }) => usage.length));
    return this.#flags
      .map(({ usage, description }) =>
        `  ${usage.padEnd(width)}  ${description}`.trimEnd()
      )
      .join("\n");
  }

  #define(name: string, flag: Flag, positive: boolean): void {
    if (this.#byName.has(name)) {
      throw new TypeError(
        `Cannot define the option ${name}: it is defined already`,
      );
    }
    this.#byName.set(name, { flag, positive });
  }

  // `parseArgs` reads `-qb` as two flags even if `-q` takes a value, and takes a
  // "true" after any flag, so each value is first joined to its flag.
  #spellOut(args: readonly string[], uses: Use[]): string[] {
    const words: string[] = [];
    // What the loop leaves of it is what follows `--`.
    const rest = this.#trailing = [...args];
    for (let arg; (arg = rest.shift()) !== undefined;) {
      if (arg === "--") return [...words, arg, ...rest];
      if (!/^-./s.test(arg)) {
        words.push(arg);
        continue;
      }
      const [, name, attached] = /^(--[^=]*)(?:=(.*))?$/s.exec(arg) ??
        /^(-.)(.+)?$/su.exec(arg)!;
      const known = this.#byName.get(name);
      if (!known) throw new FlagError(`unknown option ${JSON.stringify(name)}`);
      const { flag, positive } = known;
      const use = { definition: flag, name, value: undefined };
      if (flag.takes === "nothing") {
        if (
          attached !== undefined &&
          (name.length > 2 || attached.startsWith("-"))
        ) {
          throw new FlagError(`option ${name} takes no value`);
        }
        if (attached) rest.unshift(`-${attached}`);
        uses.push({ ...use, fixed: { value: positive } });
        continue;
      }
      const takesNext = flag.takes === "value" || !rest[0]?.startsWith("-");
      const value = attached ?? (takesNext ? rest.shift() : undefined);
      if (value !== undefined) words.push(`--${flag.key}=${value}`);
      else if (flag.takes === "value") {
        throw new FlagError(`option ${name} needs a value`);
      }
      uses.push(
        value === undefined ? { ...use, fixed: { value } } : { ...use, value },
      );
    }
    return words;
  }
}
