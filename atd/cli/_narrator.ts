// What the atd command prints.
import { loggerOver, printable } from "../../internal/log.ts";
import type { Logger } from "../../reactor/logger.ts";
import type { Observer } from "../daemon/_assemble.ts";
import type { Outlet } from "./_outlet.ts";

/** Prints what the daemon of frypan's tutorial prints. */
export function narrator(
  outlet: Outlet,
  { name, showOutput }: { name: string; showOutput: boolean },
): Observer {
  return {
    onReady(addr) {
      if (addr) outlet.print(`${name} listening port: ${addr.port}...`);
    },
    onSpawn({ job, definition, origin }, pid, jobs) {
      if (origin !== "two-line") return;
      const command = printable(new TextDecoder().decode(definition.script));
      outlet.print(`execute command '${command}'\nPID = ${pid}`);
      if (!showOutput) return;
      // It fails only when the daemon stops, and the store has the output anyway.
      outlet.relay(jobs.output(job.id, { follow: true })).catch(() => {});
    },
  };
}

/** Logs as the default logger does, which would wait for a full pipe. */
export function loggerOn(outlet: Outlet, verbose: boolean): Logger {
  const logger = loggerOver((entry) => outlet.print(entry));
  return verbose ? logger : { ...logger, debug() {} };
}
