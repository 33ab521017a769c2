// The control protocol as an app: a verb and JSON in, a word and JSON out.
import { SECOND } from "@std/datetime/constants";
import { App } from "../../dsl/app.ts";
import type { Context } from "../../dsl/context.ts";
import { ProtocolError } from "../../dsl/protocol_error.ts";
import { describeError } from "../../internal/log.ts";
import type { Framer } from "../../reactor/framers/framer.ts";
import { lines } from "../../reactor/framers/lines.ts";
import type { Logger } from "../../reactor/logger.ts";
import type { Reactor } from "../../reactor/reactor.ts";
import { safeJson, shown } from "../_text.ts";
import { AtError } from "../error.ts";
import type { JobService } from "../schedule/_job_service.ts";
import { invalid } from "./_fields.ts";
import { MAX_ENV_SIZE } from "./_requests.ts";
import { type Stream, type VerbOptions, verbsOf } from "./_verbs.ts";

const ALIVE_INTERVAL = 5 * SECOND;

export interface ControlOptions extends VerbOptions {
  readonly reactor: Reactor;
  readonly logger: Logger;
  readonly clientTimeout: number;
}

const utf8 = new TextDecoder("utf-8", { fatal: true });

/** Refuses what is not UTF-8: U+FFFD in place of a byte would change a script. */
function strictLines(maxLength: number): Framer<string> {
  const anyLine = lines({ maxLength });
  return (input) => {
    const bytes = input.peek();
    const line = anyLine(input);
    // Only the bytes tell a U+FFFD that was sent from one that was put in.
    if (line?.includes("\ufffd")) {
      utf8.decode(bytes.subarray(0, bytes.length - input.length));
    }
    return line;
  };
}

async function* streamed(
  stream: Stream,
  c: Pick<Context, "signal" | "answer">,
  { json, reactor }: { json: string; reactor: Reactor },
): AsyncGenerator<string> {
  const items = await stream(json, c.signal);
  // Only a write tells a client that has gone from one that has sent its all.
  const alive = reactor.addPeriodicTimer(
    ALIVE_INTERVAL,
    () => c.answer("ALIVE {}"),
  );
  try {
    yield "OK {}";
    for await (const item of items) yield `ITEM ${safeJson(item)}`;
    yield "END {}";
  } finally {
    alive.cancel();
  }
}

export function controlApp(jobs: JobService, options: ControlOptions): App {
  const { reactor, logger, clientTimeout, maxScriptSize } = options;
  // Room for base64 and for escapes.
  const maxLineLength = 2 * (maxScriptSize + MAX_ENV_SIZE);
  const app = new App({
    reactor,
    logger,
    maxLineLength,
    idleTimeout: clientTimeout,
    framer: () => strictLines(maxLineLength),
  });

  const { calls, streams } = verbsOf(jobs, options);
  const request = (verb: string) => new RegExp(`^${verb}(?: |$)`);
  for (const [verb, call] of Object.entries(calls)) {
    app.handle(
      request(verb),
      async (c) => `OK ${safeJson(await call(c.line.slice(verb.length + 1)))}`,
    );
  }
  for (const [verb, stream] of Object.entries(streams)) {
    app.handle(
      request(verb),
      (c) =>
        streamed(stream, c, { json: c.line.slice(verb.length + 1), reactor }),
    );
  }

  function refusalOf(error: unknown): AtError {
    if (error instanceof AtError) return error;
    if (!(error instanceof ProtocolError)) {
      logger.error(describeError(error));
      return new AtError("internal", "Cannot answer: see the daemon's log");
    }
    if (!(error.cause instanceof RangeError)) return invalid("it is not UTF-8");
    return new AtError(
      "too-large",
      `Cannot read the request: it is over ${maxLineLength} bytes. A script may have ${maxScriptSize}`,
    );
  }

  return app
    .notFound((c) => {
      const [verb] = c.line.split(" ", 1);
      throw new AtError(
        "unsupported",
        `Cannot read the request: this daemon knows no verb ${shown(verb)}`,
      );
    })
    .onError((error) => {
      const { code, message } = refusalOf(error);
      return `ERROR ${safeJson({ code, message })}`;
    });
}
