// From the JSON of the control protocol to the public types.
import type { ClusterNode, Job, JobDefinition, JobEvent } from "../job.ts";

const TIMES = ["dueAt", "submittedAt", "startedAt", "endedAt", "lastSeenAt"];
const EVENT_TYPES: readonly unknown[] = [
  "submitted",
  "moved",
  "started",
  "retrying",
  "ended",
];

type Body = Record<string, unknown>;

function reviveTimes(fields: Body): void {
  for (const name of TIMES) {
    if (fields[name]) fields[name] = new Date(fields[name] as string);
  }
}

/** The job in a reply. */
export function jobIn({ job }: Body): Job {
  reviveTimes(job as Body);
  (job as { attempts?: Body[] }).attempts?.forEach(reviveTimes);
  return job as Job;
}

/** The event in a reply, unless it is of a kind that came after this version. */
export function eventIn(body: Body): JobEvent | undefined {
  if (!EVENT_TYPES.includes(body.type)) return undefined;
  return { type: body.type as JobEvent["type"], job: jobIn(body) };
}

export function nodeOf(node: unknown): ClusterNode {
  reviveTimes(node as Body);
  return node as ClusterNode;
}

export function definitionIn({ definition }: Body): JobDefinition {
  const { scriptBase64, ...rest } = definition as Body;
  return {
    script: Uint8Array.fromBase64(scriptBase64 as string),
    ...rest,
  } as JobDefinition;
}
