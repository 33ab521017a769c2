// The fields of each verb of the control protocol.
import { shown } from "../_text.ts";
import { AtError } from "../error.ts";
import type { MailPolicy } from "../job.ts";
import type { NewJob } from "../store/_job_store.ts";
import {
  type Field,
  flag,
  integer,
  invalid,
  isObject,
  required,
  text,
  type Values,
} from "./_fields.ts";
import { decodeScript } from "./_script.ts";

/** Linux runs no program with a longer variable, and macOS none with more in all. */
const MAX_VARIABLE_SIZE = 128 * 1024;
export const MAX_ENV_SIZE: number = 1024 * 1024;

const INSTANT = /^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)$/;

const instant: Field<number> = {
  expected: 'a time such as "2030-01-02T03:04:05Z"',
  read(value) {
    if (typeof value !== "string" || !INSTANT.test(value)) return undefined;
    const time = Date.parse(value);
    // `Date` reads February 30 as a day in March.
    const day = Number(value.slice(8, 10));
    const exists = day <= 28 ||
      new Date(value.slice(0, 10)).getUTCDate() === day;
    return exists && !Number.isNaN(time) ? time : undefined;
  },
};

const base64: Field<Uint8Array> = {
  expected: "base64",
  read(value) {
    try {
      return Uint8Array.fromBase64(value as string);
    } catch {
      return undefined;
    }
  },
};

function tooLarge(what: string, limit: number): AtError {
  return new AtError(
    "too-large",
    `Cannot queue the job: ${what} over the limit of ${limit} bytes`,
  );
}

const encoder = new TextEncoder();

const variables: Field<Record<string, string>> = {
  expected: "an object of strings",
  read(env) {
    if (!isObject(env)) return undefined;
    let total = 0;
    for (const name in env) {
      const value = env[name];
      if (
        typeof value !== "string" || !/^[^=\0]+$/.test(name) ||
        value.includes("\0") || !value.isWellFormed() || !name.isWellFormed()
      ) {
        throw invalid(
          `expected the variable ${
            shown(name)
          } to be text without NUL, under a name without "="`,
        );
      }
      // Counting the bytes of short values would only slow every submission.
      const size = name.length + 2 +
        (value.length > 1024 ? encoder.encode(value).length : value.length);
      if (size > MAX_VARIABLE_SIZE) {
        throw tooLarge(`the variable ${shown(name)} is`, MAX_VARIABLE_SIZE);
      }
      total += size;
    }
    if (total > MAX_ENV_SIZE) throw tooLarge("the variables are", MAX_ENV_SIZE);
    return env as Record<string, string>;
  },
};

const id = integer(1);
const queue = text("one letter", /^[a-zA-Z]$/);

const ids: Field<number[]> = {
  expected: "an array of job ids",
  read: (value) =>
    Array.isArray(value) && value.every(id.read) ? value : undefined,
};

export const FIELDS = {
  none: {},
  job: { id: required(id) },
  list: { all: flag, queue, ids },
  output: { id: required(id), offset: integer(0), follow: flag },
  submit: {
    script: text("text"),
    scriptBase64: base64,
    dueAt: instant,
    queue,
    cwd: text("an absolute path", /^\/[^\0]{0,4095}$/),
    env: variables,
    umask: integer(0, 0o777),
    timeout: integer(1),
    mail: text<MailPolicy>(
      '"output", "always" or "never"',
      /^(output|always|never)$/,
    ),
    // It becomes an argument of sendmail and the value of a header.
    mailTo: text("a user name or an address", /^\w[\w.+@-]{0,253}$/),
  },
} as const;

/** What a job has unless it brings its own: the daemon's. */
export interface Surroundings
  extends Pick<NewJob, "user" | "cwd" | "env" | "umask"> {}

/** The job that a SUBMIT asks for. */
export function newJob(
  fields: Partial<Values<typeof FIELDS.submit>>,
  { now, maxScriptSize, surroundings }: {
    now: number;
    maxScriptSize: number;
    surroundings: Surroundings;
  },
): NewJob {
  if ((fields.script === undefined) === (fields.scriptBase64 === undefined)) {
    throw invalid("expected exactly one of script and scriptBase64");
  }
  const saved = fields.scriptBase64 ?? encoder.encode(fields.script);
  return {
    script: decodeScript(saved, maxScriptSize),
    due: fields.dueAt ?? Math.floor(now),
    queue: fields.queue ?? "a",
    cwd: fields.cwd ?? surroundings.cwd,
    env: fields.env ?? surroundings.env,
    umask: fields.umask ?? surroundings.umask,
    timeout: fields.timeout ?? null,
    mail: fields.mail ?? "output",
    mailTo: fields.mailTo ?? null,
    user: surroundings.user,
    origin: "control",
  };
}
