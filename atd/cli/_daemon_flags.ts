import { FlagError, type FlagParser } from "../../internal/flags.ts";
import type { DaemonLimits } from "../daemon/limits.ts";
import type { DaemonOptions } from "../daemon/options.ts";
import { findProgram, isProgram, searchPath } from "../launch/_programs.ts";
import { badValue } from "./_command.ts";
import { count, decimal, duration, port, size } from "./_values.ts";

type Reader = (flag: string, text: string) => number;

// deno-fmt-ignore
const LIMITS: [Exclude<keyof DaemonLimits, "queueLimits">, string[], Reader, string][] = [
  ["maxLoad", ["-l", "--max-load LOAD"], decimal, "start batch jobs below this load (1.5)"],
  ["batchInterval", ["-b", "--batch-interval TIME"], duration, "between batch jobs (60s)"],
  ["maxRunning", ["--max-running N"], count, "jobs running at once (128)"],
  ["maxPending", ["--max-pending N"], count, "jobs waiting (2000000)"],
  ["maxScriptSize", ["--max-script-size SIZE"], size, "the largest script (4M)"],
  ["maxOutputSize", ["--max-output-size SIZE"], size, "output kept of one job (64M)"],
  ["maxHistory", ["--max-history N"], count, "ended jobs kept (10000)"],
  ["maxHistoryAge", ["--max-history-age TIME"], duration, "for how long (30d)"],
  ["maxHistorySize", ["--max-history-size SIZE"], size, "output kept of all (1G)"],
  ["killGrace", ["--kill-grace TIME"], duration, "from SIGTERM to SIGKILL (5s)"],
  ["clientTimeout", ["--client-timeout TIME"], duration, "to send a request (10s)"],
];

function findSendmail(): string | undefined {
  return findProgram("sendmail", [...searchPath(), "/usr/sbin", "/usr/lib"]);
}

/** Defines the daemon's flags. Once they are parsed, the result gives the options. */
export function defineDaemonFlags(
  flags: FlagParser,
  defaults: DaemonOptions,
): () => DaemonOptions {
  const options = { ...defaults };
  let certChainFile: string | undefined;
  let privateKeyFile: string | undefined;
  let mail = true;

  flags.on(
    "-p",
    "--port PORT",
    "take jobs by the two-line protocol; 0 is any",
    (v) => options.port = port("--port", v),
  );
  flags.on(
    "--web PORT",
    "serve a page of the jobs; atq --web gives its address",
    (v) => options.web = port("--web", v),
  );
  flags.on(
    "--host HOST",
    "beyond loopback, needs the next three",
    (v) => options.hostname = v,
  );
  flags.on(
    "--cert FILE",
    "the ports' TLS certificate",
    (v) => certChainFile = v,
  );
  flags.on("--key FILE", "its private key", (v) => privateKeyFile = v);
  flags.on(
    "--token-file FILE",
    "the secret that their clients must send",
    (v) => options.tokenFile = v,
  );
  for (const [name, spellings, read, description] of LIMITS) {
    const [flag] = spellings.at(-1)!.split(" ");
    const define = flags.on as (...words: unknown[]) => void;
    define(
      ...spellings,
      description,
      (v: string) => options[name] = read(flag, v),
    );
  }
  flags.on(
    "--database URL",
    "share the jobs of this PostgreSQL database ($TICKWIRE_ATD_DATABASE)",
    (v) => options.database = v,
  );
  flags.on(
    "--node NAME",
    "with a database: this daemon's name (the host's)",
    (v) => options.node = v,
  );
  flags.on(
    "--label NAME",
    "with a database: another name for at --on; repeatable",
    (v) => options.labels = [...options.labels ?? [], v],
  );
  flags.on(
    "--lease TIME",
    "with a database: how long it may be silent (60s)",
    (v) => options.lease = duration("--lease", v),
  );
  flags.on(
    "--queue-limit QUEUE=N",
    "jobs of that queue running at once; repeatable",
    (v) => {
      const [, queue, limit] = /^([a-zA-Z])=(\d{1,15})$/.exec(v) ?? [];
      if (!queue) {
        throw badValue("--queue-limit", "a letter and a number, as in c=1", v);
      }
      options.queueLimits = { ...options.queueLimits, [queue]: Number(limit) };
    },
  );
  flags.on(
    "--on-end COMMAND",
    "run this for each job that ends, with its JSON as input",
    (v) => options.onEnd = v,
  );
  flags.on(
    "--sendmail FILE",
    "mail output through this program",
    (v) => options.sendmail = v,
  );
  flags.on("--no-mail", "send no mail", () => mail = false);

  return () => {
    if (!certChainFile !== !privateKeyFile) {
      throw new FlagError(
        "a certificate (--cert) and its key (--key) go together",
      );
    }
    if (options.sendmail !== undefined && !isProgram(options.sendmail)) {
      throw new Error(`Cannot send mail: ${options.sendmail} is not a program`);
    }
    return {
      ...options,
      tls: certChainFile ? { certChainFile, privateKeyFile } : undefined,
      sendmail: mail ? options.sendmail ?? findSendmail() : undefined,
    };
  };
}
