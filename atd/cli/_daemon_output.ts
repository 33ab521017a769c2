// What the atd command prints.
import { loggerOver, printable } from "../../internal/log.ts";
import type { NonBlockingWriter } from "../../internal/non_blocking_writer.ts";
import type { Logger } from "../../reactor/logger.ts";
import type { Observer } from "../daemon/_bootstrap.ts";

/** Prints what the daemon of frypan's tutorial prints. */
export function printingObserver(
  writer: NonBlockingWriter,
  { name, showOutput }: { name: string; showOutput: boolean },
): Observer {
  return {
    onReady(addr) {
      if (addr) writer.print(`${name} listening port: ${addr.port}...`);
    },
    onSpawn({ job, definition, origin }, pid, jobs) {
      if (origin !== "two-line") return;
      const command = printable(new TextDecoder().decode(definition.script));
      writer.print(`execute command '${command}'\nPID = ${pid}`);
      if (!showOutput) return;
      // It fails only when the daemon stops, and the store has the output anyway.
      writer.relay(jobs.output(job.id, { follow: true })).catch(() => {});
    },
  };
}

/** Logs as the default logger does, which would wait for a full pipe. */
export function loggerOn(writer: NonBlockingWriter, verbose: boolean): Logger {
  const logger = loggerOver((entry) => writer.print(entry));
  return verbose ? logger : { ...logger, debug() {} };
}
