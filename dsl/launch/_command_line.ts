import { FlagError, FlagParser } from "../../internal/flags.ts";
import type { OptionParser } from "../../internal/option_parser.ts";
import type { Configuration } from "../_configuration.ts";
import type { Callback, Definition } from "../_definition.ts";

const MAX_WORKERS = 1024;

/** What the command line asks for, beyond settings. */
export interface Launch {
  workers: number;
  /** The text to show, in place of running. */
  help?: string;
}

export function programName(): string {
  return decodeURIComponent(Deno.mainModule.split("/").at(-1)!);
}

function wholeNumber(
  name: string,
  text: string,
  least: number,
  most: number,
): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) {
    return Number(text);
  }
  throw new FlagError(
    `the ${name} must be a whole number from ${least} to ${most}, not ${
      JSON.stringify(text)
    }`,
  );
}

function filled(name: string, text: string): string {
  if (text !== "") return text;
  throw new FlagError(`the ${name} cannot be empty`);
}

/** A parser that has the built-in options and the app's own. It throws if one is defined twice. */
export function flagsOf(
  definition: Definition,
  configuration: Configuration,
  launch: Launch,
): FlagParser {
  const { host, port, environment } = configuration.values;
  const parser = new FlagParser();
  parser.on(
    "-h",
    "--host HOST",
    `Where to listen, or unix:PATH (default ${host})`,
    (text) => configuration.set("host", filled("host", text)),
  );
  parser.on(
    "-p",
    "--port PORT",
    `The port, or 0 for any (default ${port})`,
    (text) => configuration.set("port", wholeNumber("port", text, 0, 65535)),
  );
  parser.on(
    "-e",
    "--env ENVIRONMENT",
    `The environment (default ${environment})`,
    (text) => configuration.set("environment", filled("environment", text)),
  );
  parser.on(
    "-d",
    "--debug",
    "Log the traffic",
    () => configuration.set("debug", true),
  );
  parser.on(
    "--workers COUNT",
    "Run this many processes on the port (default 1)",
    (text) => {
      launch.workers = wholeNumber("number of workers", text, 1, MAX_WORKERS);
    },
  );
  parser.on("--help", "Show this text", () => {
    launch.help = `Usage: ${programName()} [options]\n\n${parser.help()}`;
  });
  for (const words of definition.family.flatMap(({ options }) => options)) {
    (parser.on as Callback)(...words);
  }
  return parser;
}

/** Notes an app's own options, and refuses a bad one where it is written. */
export function recordOptions(
  definition: Definition,
  configuration: Configuration,
): OptionParser {
  const trial = flagsOf(definition, configuration, { workers: 1 });
  return {
    on(...words: unknown[]): void {
      (trial.on as Callback)(...words);
      definition.options.push(words);
    },
  };
}
