// frypan's protocol: a command line and a time line in, one line out.
import { printable } from "../../internal/log.ts";
import type { NetAddress } from "../../reactor/address.ts";
import type { Connection } from "../../reactor/connection/connection.ts";
import { type Clock, systemClock } from "../../signal/clock.ts";
import { AtError } from "../error.ts";
import type { Job } from "../job.ts";
import type { NewJob } from "../store/_job_store.ts";
import { parseTime } from "../time/parse_time.ts";
import { ownerIn } from "./_peer.ts";
import { MAX_LINE_LENGTH, rawLines } from "./_raw_lines.ts";
import { checkScript } from "./_script.ts";
import { newJob, type Surroundings } from "./_submission.ts";
import { isToken } from "./_token.ts";

/** A browser runs as our user, and any page can make it connect. */
const HTTP = /^[A-Za-z-]+ \S+ HTTP\/\d/;
const TOKEN_LINE = /^#token(?:[ \t]+(.*))?$/s;

export interface TwoLineOptions {
  readonly clock: Clock;
  readonly clientTimeout: number;
  readonly maxScriptSize: number;
  readonly surroundings: Surroundings;
  readonly token: string;
  /** Whom to let in without the token, and how to find out. Nobody if absent. */
  readonly trusted?: { readonly uid: number; table(): Promise<string> };
  submit(job: NewJob): Promise<Job>;
}

class Refusal extends Error {}

const decoder = new TextDecoder();

async function checkPeer(
  connection: Connection,
  { trusted }: TwoLineOptions,
): Promise<void> {
  const hint = "send '#token <secret>' as the first line";
  if (!trusted) throw new Refusal(hint);
  const uid = ownerIn(await trusted.table(), {
    peer: connection.peername as NetAddress,
    local: connection.sockname as NetAddress,
  });
  if (uid === trusted.uid) return;
  throw new Refusal(
    uid === undefined
      ? `cannot tell which user you are; ${hint}`
      : `you are a different user (uid ${uid}) from the daemon's; ${hint}`,
  );
}

/** The command and the time of a client that may submit, or nothing for HTTP. */
async function readRequest(
  connection: Connection,
  options: TwoLineOptions,
): Promise<[Uint8Array, string] | undefined> {
  const late = new AbortController();
  const { clientTimeout } = options;
  const cancel = systemClock.setTimer(clientTimeout, () => late.abort());
  await using lines = connection.frames(rawLines(), { signal: late.signal });
  const next = async (): Promise<Uint8Array> => {
    const { value } = await lines.next().catch((error) => {
      if (error instanceof AtError) throw error;
      if (!(error instanceof RangeError)) return { value: undefined };
      throw new Refusal(`a line is over ${MAX_LINE_LENGTH} bytes`);
    });
    if (value) return value;
    throw new Refusal(
      `expected a command line and a time line${
        late.signal.aborted ? ` within ${clientTimeout} ms` : ""
      }`,
    );
  };
  try {
    let command = await next();
    const first = decoder.decode(command);
    if (HTTP.test(first)) return undefined;
    const offer = TOKEN_LINE.exec(first);
    if (!offer) await checkPeer(connection, options);
    else if (isToken(offer[1]?.trim() ?? "", options.token)) {
      command = await next();
    } else throw new Refusal("the token is wrong");
    // Not decoded as a script is: a CR within a line is no line end.
    checkScript(command, options.maxScriptSize);
    return [command, decoder.decode(await next())];
  } finally {
    cancel();
  }
}

async function reply(
  connection: Connection,
  options: TwoLineOptions,
): Promise<string | undefined> {
  try {
    const request = await readRequest(connection, options);
    if (!request) return undefined;
    const [command, time] = request;
    const now = options.clock.now();
    const job = newJob({ scriptBase64: command, mail: "never" }, {
      ...options,
      now,
    });
    let due: number;
    try {
      due = parseTime(time, { now: new Date(now) }).getTime();
    } catch {
      return `Your specified time '${printable(time)}' seems invalid.`;
    }
    await options.submit({ ...job, due, origin: "two-line" });
    return "OK.";
  } catch (error) {
    if (!(error instanceof Refusal || error instanceof AtError)) throw error;
    return `Refused: ${printable(error.message)}.`;
  }
}

/** Serves one client, and closes its connection. */
export async function serveTwoLine(
  connection: Connection,
  options: TwoLineOptions,
): Promise<void> {
  const line = await reply(connection, options);
  if (line === undefined) return connection.closeConnection();
  connection.sendData(`${line}\n`);
  connection.closeConnectionAfterWriting();
}
