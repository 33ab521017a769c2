// The client of frypan's tutorial.
import { printable } from "../../internal/log.ts";
import { Reactor } from "../../reactor/reactor.ts";
import { sendTwoLines, type Target } from "../client/_two_line.ts";
import { rawLines } from "../protocol/_raw_lines.ts";
import { checkScript } from "../protocol/_script.ts";
import type { Command } from "./_command.ts";
import { print, warn, write } from "./_io.ts";
import { port } from "./_values.ts";

const decoder = new TextDecoder();

async function converse(target: Target): Promise<number> {
  await using reactor = new Reactor();
  await using input = reactor.openKeyboard().frames(rawLines());
  const ask = async (prompt: string): Promise<Uint8Array | undefined> => {
    write(Deno.stdout, prompt);
    const { value } = await input.next();
    if (!value) print("");
    return value;
  };

  // A person who types a line gets an answer to it, whatever it is.
  const piped = !Deno.stdin.isTerminal();
  const isFiller = (line: Uint8Array) =>
    piped && /^\s*(#[^\r]*)?$/.test(decoder.decode(line));

  let status = 0;
  let empty = true;
  for (let command; (command = await ask("execution-command> "));) {
    if (isFiller(command) || decoder.decode(command).trim() === "") continue;
    empty = false;
    checkScript(command, Infinity);
    let time;
    do time = await ask("execution-time> "); while (time && isFiller(time));
    if (!time) throw new Error("the input ended before the command's time");
    const response = await sendTwoLines(reactor, [command, time], target);
    print(`response: ${printable(response)}`);
    if (response.startsWith("Refused:")) status = 1;
  }
  if (piped && empty) warn("warning: the input has no command to queue");
  return status;
}

export const prompter: Command = {
  name: "my_at",
  summary: "Reads a command line and a time line, and sends them to my_atd.",
  forms: ["[--port PORT] [--state-dir DIR] [--host HOST --token-file FILE]"],
  define(flags) {
    const to: Target = {};
    flags.on(
      "-p",
      "--port PORT",
      "the daemon's port",
      (v) => to.port = port("--port", v),
    );
    flags.on(
      "--host HOST",
      "beyond loopback, over TLS",
      (v) => to.hostname = v,
    );
    flags.on(
      "--token-file FILE",
      "the daemon's secret",
      (v) => to.tokenFile = v,
    );
    flags.on(
      "--ca FILE",
      "use TLS, and trust this issuer",
      (v) => to.caFile = v,
    );
    flags.on("--tls", "use TLS, and the usual issuers", () => to.tls = true);
    return ({ operands, stateDir }) => {
      if (operands.length > 0) throw new Error("it takes options only");
      return converse({ ...to, stateDir });
    };
  },
};
