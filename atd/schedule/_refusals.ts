// The store's refusals, in words.
import { shown } from "../_text.ts";
import { AtError } from "../error.ts";
import type { JobRef } from "../job.ts";
import type { Outcome, Request } from "../store/_job_store.ts";

function nameOf(ref: JobRef): string {
  return typeof ref === "number" ? `jobid ${ref}` : `a job named ${shown(ref)}`;
}

export function notFound(ref: JobRef): AtError {
  return new AtError("not-found", `Cannot find ${nameOf(ref)}`);
}

export function stopping(): AtError {
  return new AtError("stopping", "Cannot answer: the daemon is stopping");
}

export function refusalOf(
  { type }: Request,
  outcome: Outcome & { refusal: string },
): AtError {
  switch (outcome.refusal) {
    case "unknown":
      return type !== "add" ? notFound(outcome.ref) : new AtError(
        "not-found",
        `Cannot queue the job: it is to run after ${
          nameOf(outcome.ref)
        }, which is in neither the queue nor the history`,
      );
    case "forgotten":
      return new AtError(
        "ended",
        `Cannot queue the job again: its key made job ${outcome.ref}, which has ended and left the history`,
      );
    case "full":
      return new AtError(
        "busy",
        `Cannot queue the job: the limit of ${outcome.limit} pending jobs is reached`,
      );
    case "nowhere":
      return new AtError(
        "not-found",
        `Cannot queue the job: no node has the name or the label ${
          shown(outcome.on)
        }. A daemon is a node once it has --database`,
      );
    case "state": {
      const { id, state, endedAt } = outcome.job;
      const act = type === "again"
        ? `run job ${id} again`
        : `${type === "move" ? "move" : "cancel"} job ${id}`;
      return endedAt
        ? new AtError("ended", `Cannot ${act}: it has ended (${state})`)
        : new AtError("conflict", `Cannot ${act}: it is ${state}`);
    }
  }
}
