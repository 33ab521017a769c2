// From the fields of a SUBMIT to a job.
import { SECOND } from "@std/datetime/constants";
import { messageOf } from "../../internal/errors.ts";
import { shown } from "../_text.ts";
import { AtError } from "../error.ts";
import type { NewJob, Plan } from "../store/_job_store.ts";
import {
  checkRepeat,
  localZoneName,
  nextRun,
  type Repeat,
} from "../time/_repeat.ts";
import { invalid, type Values } from "./_fields.ts";
import type { FIELDS } from "./_requests.ts";
import { decodeScript, tooLarge } from "./_script.ts";

const DEFAULT_RETRY_DELAY = 10 * SECOND;

type Fields = Partial<Values<typeof FIELDS.submit>>;

/** What a job has unless it brings its own: the daemon's. */
export interface Surroundings
  extends Pick<NewJob, "user" | "cwd" | "env" | "umask"> {}

const encoder = new TextEncoder();

function quoted(word: string): string {
  return /^[\w/.,:+@%=-]+$/.test(word)
    ? word
    : `'${word.replaceAll("'", "'\\''")}'`;
}

/** With `exec`, the first word is a program, and never a keyword or a builtin. */
function scriptFor(argv: readonly string[], maxSize: number): Uint8Array {
  // Shells disagree on whether their `exec` takes options.
  if (!/^[^-]/.test(argv[0] ?? "")) {
    throw invalid(
      `expected the first word to name a program, received ${shown(argv[0])}`,
    );
  }
  const script = encoder.encode(`exec ${argv.map(quoted).join(" ")}\n`);
  if (script.length > maxSize) throw tooLarge(maxSize);
  return script;
}

function scriptOf(fields: Fields, maxSize: number): Uint8Array {
  const { script, scriptBase64, argv } = fields;
  if (
    [script, scriptBase64, argv].filter((v) => v !== undefined).length !== 1
  ) {
    throw invalid("expected exactly one of script, scriptBase64 and argv");
  }
  if (argv) return scriptFor(argv, maxSize);
  return decodeScript(scriptBase64 ?? encoder.encode(script), maxSize);
}

function repeatOf(fields: Fields, anchor: number): Repeat | undefined {
  const { every, cron } = fields;
  if (every !== undefined && cron !== undefined) {
    throw invalid("expected every or cron, received both");
  }
  const rule = cron !== undefined ? { cron } : every && { every, anchor };
  if (!rule && fields.timeZone !== undefined) {
    throw invalid("expected every or cron with timeZone");
  }
  if (!rule) return undefined;
  try {
    const repeat = { ...rule, timeZone: fields.timeZone ?? localZoneName() };
    checkRepeat(repeat);
    return repeat;
  } catch (cause) {
    throw new AtError("invalid", messageOf(cause), { cause });
  }
}

function planOf(fields: Fields, due: number): Plan | undefined {
  const { name, unique, retry, retryDelay, expires, on } = fields;
  if (unique && !name) throw invalid("expected a name with unique");
  if (retryDelay !== undefined && retry === undefined) {
    throw invalid("expected retry with retryDelay");
  }
  const repeat = repeatOf(fields, due);
  if (!(name || retry || expires || repeat || on)) return undefined;
  const retries = retry
    ? { retry, retryDelay: retryDelay ?? DEFAULT_RETRY_DELAY }
    : {};
  return { name, ...retries, expires, repeat, on };
}

/** A cron series begins at the first of its times that is neither early nor past. */
function firstRun(
  repeat: Repeat | undefined,
  due: number,
  now: number,
): number {
  if (!repeat || !("cron" in repeat)) return due;
  const first = nextRun(repeat, Math.max(due, now) - 1);
  if (first !== undefined) return first;
  throw invalid(`the cron expression ${shown(repeat.cron)} has no time left`);
}

/** The job that a SUBMIT asks for. */
export function newJob(
  fields: Fields,
  { now, maxScriptSize, surroundings }: {
    now: number;
    maxScriptSize: number;
    surroundings: Surroundings;
  },
): NewJob {
  const due = fields.dueAt ?? Math.floor(now);
  const plan = planOf(fields, due);
  return {
    script: scriptOf(fields, maxScriptSize),
    due: firstRun(plan?.repeat, due, Math.floor(now)),
    queue: fields.queue ?? "a",
    cwd: fields.cwd ?? surroundings.cwd,
    env: fields.env ?? surroundings.env,
    umask: fields.umask ?? surroundings.umask,
    timeout: fields.timeout ?? null,
    mail: fields.mail ?? "output",
    mailTo: fields.mailTo ?? null,
    user: surroundings.user,
    origin: "control",
    plan,
    after: fields.after,
    unique: fields.unique,
  };
}
