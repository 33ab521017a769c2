// What the five commands have in common.
import { messageOf } from "../../internal/errors.ts";
import {
  type FlagDefinition,
  FlagError,
  FlagParser,
} from "../../internal/flags.ts";
import { shown } from "../_text.ts";
import { checkDeno, VERSION } from "../_version.ts";
import { print, warn, write } from "./_io.ts";

/** What a shell reports for a program whose reader has left. */
const KILLED_BY_PIPE = 141;

/** A failure whose lines are printed as they are, as at(1) words them. */
export class Failure extends Error {
  readonly lines: readonly string[];

  constructor(...lines: string[]) {
    super(lines.join("\n"));
    this.lines = lines;
  }
}

export interface Invocation {
  readonly operands: string[];
  readonly stateDir: string | undefined;
}

export interface Command {
  readonly name: string;
  readonly summary: string;
  /** The ways to call it, without its name. */
  readonly forms: readonly string[];
  /** Defines its flags, and returns what to do once they are read. */
  define(flags: FlagParser): (invocation: Invocation) => Promise<number>;
}

/** All that `--help` says, from which the manual and the completions are built. */
export interface CommandHelp extends Omit<Command, "define"> {
  readonly flags: readonly FlagDefinition[];
}

/** The argument for which a command prints that as JSON. It is not for users. */
export const HELP_AS_JSON = "--internal-help-as-json";

/** Runs a command, and returns its exit status. */
export async function runCommand(
  { name, summary, forms, define }: Command,
  args: readonly string[],
): Promise<number> {
  const usage = forms
    .map((form, i) => `${i ? "      " : "Usage:"} ${name} ${form}`).join("\n");
  const flags = new FlagParser();
  const run = define(flags);
  let stateDir: string | undefined;
  let instead: (() => number) | undefined;
  flags.on(
    "--state-dir DIR",
    "the daemon's state folder",
    (dir) => stateDir = dir,
  );
  flags.on("-V", "--version", "print the version", () => {
    instead = () => (warn(`${name} version ${VERSION} (Tickwire)`), 0);
  });
  flags.on("-h", "print the usage and fail, as at(1) does", () => {
    instead = () => (write(Deno.stderr, `${usage}\n`), 1);
  });
  flags.on("--help", "print this help", () => {
    instead = () => (print(`${usage}\n\n${summary}\n\n${flags.help()}`), 0);
  });
  try {
    checkDeno();
    if (args[0] === HELP_AS_JSON) {
      const help = { name, summary, forms, flags: flags.definitions };
      print(JSON.stringify(help satisfies CommandHelp));
      return 0;
    }
    const operands = flags.parse(args);
    return instead ? instead() : await run({ operands, stateDir });
  } catch (error) {
    if (error instanceof Deno.errors.BrokenPipe) return KILLED_BY_PIPE;
    if (error instanceof Failure) error.lines.forEach((line) => warn(line));
    else warn(`${name}: ${messageOf(error)}`);
    if (error instanceof FlagError) write(Deno.stderr, `${usage}\n`);
    return 1;
  }
}

/** The error for a flag's value that is not what the flag takes. */
export function badValue(
  flag: string,
  expected: string,
  value: string,
): FlagError {
  return new FlagError(
    `option ${flag} takes ${expected}, received ${shown(value)}`,
  );
}

/** The id that an operand names, if it can name one. */
export function jobId(operand: string): number | undefined {
  return /^\d{1,15}$/.test(operand) ? Number(operand) : undefined;
}
