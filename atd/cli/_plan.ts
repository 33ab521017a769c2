// What can be known of a job's plan before its script is read, and with no daemon.
import { FlagError } from "../../internal/flags.ts";
import { readFields } from "../protocol/_fields.ts";
import { FIELDS } from "../protocol/_requests.ts";
import { checkRepeat, localZoneName, nextRun } from "../time/_repeat.ts";
import { repeats } from "./_format.ts";
import type { Plan } from "./_job_flags.ts";

const RUNS = 5;

function checkOptions(plan: Plan): void {
  if (plan.unique && plan.name === undefined) {
    throw new FlagError("--unique needs --name");
  }
  if (plan.retryDelay !== undefined && plan.retry === undefined) {
    throw new FlagError("--retry-delay needs --retry");
  }
  if (plan.every !== undefined && plan.cron !== undefined) {
    throw new FlagError("cannot do both --every and --cron");
  }
  readFields(FIELDS.submit, JSON.stringify(plan));
}

/** Throws for a plan that the daemon would refuse. Adds the zone, and gives the first runs. */
export function checkPlan(
  plan: Plan,
  now: number,
  dueAt: Date = new Date(now),
): { plan: Plan; runs: Date[] } {
  checkOptions(plan);
  if (!repeats(plan)) return { plan, runs: [dueAt] };
  const { every, cron } = plan;
  const anchor = dueAt.getTime();
  const timeZone = localZoneName();
  const repeat = every
    ? { every, anchor, timeZone }
    : { cron: cron!, timeZone };
  checkRepeat(repeat);

  const runs: Date[] = [];
  let run = every ? anchor : nextRun(repeat, Math.max(anchor, now) - 1);
  while (run !== undefined && runs.push(new Date(run)) < RUNS) {
    // A first run that is past stands for all the times up to now.
    run = nextRun(repeat, Math.max(run, now));
  }
  if (runs.length > 0) return { plan: { ...plan, timeZone }, runs };
  throw new Error("Cannot repeat a job: the cron expression has no time left");
}
