// A command's man page, in the man macros, which both groff and mandoc read.
import type { CommandHelp } from "../atd/cli/_command.ts";
import type { FlagDefinition } from "../internal/flags.ts";
import { manifest } from "./_project.ts";

/** What the flags' definitions do not say. In an example, `@` stands for the prefix. */
const PAGES: Record<string, { purpose: string; examples: string[] }> = {
  atd: {
    purpose: "run queued jobs",
    examples: ["@atd --install-service --max-running 4", "@atd --background"],
  },
  at: {
    purpose: "queue a job for a later time",
    examples: ["echo 'make backup' | @at 02:30 tomorrow", "@at --log 1"],
  },
  atq: { purpose: "list jobs", examples: ["@atq --all"] },
  atrm: { purpose: "remove pending jobs", examples: ["@atrm 3 4"] },
  batch: {
    purpose: "queue a job for when the load is low",
    examples: ["echo 'make world' | @batch"],
  },
};

/** Text that stays text, and that can be pasted into a shell as it is shown. */
function roff(text: string): string {
  const special: Record<string, string> = {
    "\\": "\\e",
    "-": "\\-",
    "'": "\\(aq",
    '"': "\\(dq",
    "`": "\\(ga",
    "^": "\\(ha",
    "~": "\\(ti",
  };
  return text.replace(/[\\'"`^~-]|[^\n -~]/gu, (char) => {
    const code = char.codePointAt(0)!.toString(16).toUpperCase();
    return special[char] ?? `\\[u${code.padStart(4, "0")}]`;
  }).replace(/^\./gm, "\\&.");
}

const bold = (text: string): string => `\\fB${roff(text)}\\fR`;

function entry({ names, placeholder, description }: FlagDefinition): string {
  const value = placeholder ? ` \\fI${roff(placeholder)}\\fR` : "";
  return `.TP\n${names.map(bold).join(", ")}${value}\n${roff(description)}`;
}

/** The page of a command whose name begins with `prefix`, as those of its siblings do. */
export function manualPage(
  { name, summary, forms, flags }: CommandHelp,
  prefix: string,
): string {
  const { purpose, examples } = PAGES[name];
  const title = prefix + name;
  const siblings = Object.keys(PAGES).filter((other) => other !== name).sort();
  const date = new Date().toISOString().slice(0, 10);
  return `.TH ${
    roff(title.toUpperCase())
  } 1 ${date} "Tickwire ${manifest.version}"
.nh
.ad l
.SH NAME
${roff(title)} \\- ${purpose}
.SH SYNOPSIS
${forms.map((form) => `${bold(title)} ${roff(form)}`).join("\n.br\n")}
.SH DESCRIPTION
${roff(summary)}
.SH OPTIONS
${flags.map(entry).join("\n")}
.SH ENVIRONMENT
.TP
.B TICKWIRE_ATD_DIR
The state folder, through which the commands find their daemon.
The default is ${roff("$XDG_STATE_HOME/tickwire")},
else ${roff("~/.local/state/tickwire")}.
.SH EXAMPLES
.nf
${roff(examples.join("\n").replaceAll("@", prefix))}
.fi
.SH SEE ALSO
${siblings.map((other) => `${bold(prefix + other)}(1)`).join(",\n")}
.PP
The full manual is atd.md, daemon.md, cluster.md and times.md, in Tickwire's docs folder.
`;
}
