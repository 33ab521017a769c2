// The text of the systemd unit.
import { SHELL } from "../launch/_programs.ts";

/** The line by which the unit is known again. */
export const STAMP = "# Written by Tickwire's atd --install-service.";

/** What the daemon needs of the installing shell, and systemd would not give it. */
const KEPT = /^(PATH|TZ|TZDIR|DENO_DIR|TICKWIRE_\w+)$/;
/** And what it needs to reach a database. */
const KEPT_IN_CLUSTER = /^(PG[A-Z_]+|DENO_TLS_CA_STORE|DENO_CERT)$/;

/** One word of a unit, in which `%` would begin a specifier. */
function quoted(text: string): string {
  const escaped = text.replace(/["\\]/g, "\\$&").replaceAll("%", "%%").replace(
    /[^ -~\u0080-\uffff]/g,
    (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
  return `"${escaped}"`;
}

/** A unit that runs `command`, with those of `variables` that the daemon needs. */
export function unitText(
  command: readonly string[],
  variables: Record<string, string>,
): string {
  // systemd refuses a program whose path has a quote or a backslash, but not an argument.
  const words = ["-c", 'exec "$@"', "sh", ...command]
    .map((word) => quoted(word).replaceAll("$", () => "$$"));
  const environment = Object.entries(variables)
    .filter(([name]) =>
      KEPT.test(name) ||
      variables.TICKWIRE_ATD_DATABASE && KEPT_IN_CLUSTER.test(name)
    ).sort()
    .map(([name, value]) => `Environment=${quoted(`${name}=${value}`)}\n`);
  return `${STAMP}
# That replaces this file. To add to it: systemctl --user edit atd

[Unit]
Description=Tickwire atd

[Service]
ExecStart=${SHELL} ${words.join(" ")}
${environment.join("")}SyslogIdentifier=atd
KillMode=process
OOMPolicy=continue
Restart=on-failure
RestartSec=5

[Install]
WantedBy=default.target
`;
}
