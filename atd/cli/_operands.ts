// Which of at's operands are the time, and which the command.
import { findProgram, isProgram, searchPath } from "../launch/_programs.ts";
import { Failure } from "./_command.ts";
import { repeats } from "./_format.ts";
import type { Submission } from "./_job_flags.ts";
import { isTime } from "./_read_time.ts";

export interface Words {
  readonly time: readonly string[];
  /** Empty if the job is a script. */
  readonly argv: readonly string[];
}

export function canRun(program: string): boolean {
  return program.includes("/")
    ? isProgram(program)
    : findProgram(program, searchPath()) !== undefined;
}

/**
 * `trailing` are the last operands, which followed `--`. To at(1) they are part
 * of the time, and so they are here if they can be nothing else.
 */
export function divide(
  operands: readonly string[],
  trailing: readonly string[],
  { stamp, batch, attach, plan }: Submission,
): Words {
  const leading = operands.slice(0, operands.length - trailing.length);
  const asScript = { time: operands, argv: [] };
  const asCommand = { time: leading, argv: trailing };
  if (stamp !== undefined) return asCommand;
  if (leading.length > 0) {
    // `noon -- cat` would pass for noon in Central Africa.
    const goesOn = trailing.length > 0 && !canRun(trailing[0]) &&
      isTime(operands);
    return goesOn ? asScript : asCommand;
  }
  const impliesNow = attach || plan?.after || repeats(plan ?? {});
  if (impliesNow || batch && !isTime(trailing)) {
    return { time: ["now"], argv: trailing };
  }
  if (plan && trailing.length > 0 && !isTime(trailing)) {
    throw new Failure(
      "Cannot queue the job: expected a time before --, such as now",
      "Garbled time",
    );
  }
  return asScript;
}
