// The fields of each verb of the control protocol.
import { DAY } from "@std/datetime/constants";
import { shown } from "../_text.ts";
import { AtError } from "../error.ts";
import type { JobRef, MailPolicy } from "../job.ts";
import {
  arrayOf,
  type Field,
  flag,
  integer,
  invalid,
  isObject,
  required,
  text,
} from "./_fields.ts";

/** Linux runs no program with a longer variable, and macOS none with more in all. */
const MAX_VARIABLE_SIZE = 128 * 1024;
export const MAX_ENV_SIZE: number = 1024 * 1024;

const MAX_RETRIES = 1000;
const MAX_LEADERS = 1000;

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

const number = integer(1);
// It must not pass for an id or for an option. The length is checked first, since
// the rest is slow on a long run of spaces.
const name = text(
  "a name of up to 200 characters that is no number, starts with no dash and has no control character",
  /^(?=\P{Cc}{1,200}$)(?!-|\s*\d*\s*$)/u,
);
const id: Field<JobRef> = {
  expected: "a job's id or name",
  read: (value) => number.read(value) ?? name.read(value),
};
export const NODE_NAME = /^\w[\w.:-]{0,99}$/;
const node = text("a node's name or label", NODE_NAME);
const key = text("text of 1 to 200 characters", /^[^\0]{1,200}$/);
/** A century, which keeps every sum of times within the range of a date. */
const span = (least: number) => integer(least, 36_525 * DAY);
const queue = text("one letter", /^[a-zA-Z]$/);

const word = text("text", /^[^\0]*$/);

export const FIELDS = {
  none: {},
  job: { id: required(id) },
  move: { id: required(id), dueAt: required(instant) },
  again: { id: required(id), key },
  drain: { node: required(node), draining: flag },
  list: { all: flag, queue, ids: arrayOf(id, "an array of job ids or names") },
  output: { id: required(id), offset: integer(0), follow: flag },
  submit: {
    script: text("text"),
    scriptBase64: base64,
    argv: arrayOf(word, "an array of words without NUL"),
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
    key,
    name,
    unique: flag,
    on: node,
    retry: integer(0, MAX_RETRIES),
    retryDelay: span(0),
    after: arrayOf(
      id,
      `an array of up to ${MAX_LEADERS} job ids or names`,
      MAX_LEADERS,
    ),
    expires: span(1),
    every: span(1),
    cron: text("a cron expression"),
    timeZone: text("a time zone"),
  },
} as const;
