// The decisions of the scheduler in docs/tutorial.md. Nothing here does I/O.
import { parseTime } from "@tickwire/tickwire/atd";

export interface Request {
  command: string;
  time: string;
}

export interface Job {
  command: string;
  due: number;
}

export interface Jobs {
  waiting: readonly Job[];
  launched: readonly Job[];
  rejected: readonly Request[];
}

export const noJobs: Jobs = { waiting: [], launched: [], rejected: [] };

export function update(
  { waiting }: Jobs,
  now: number,
  requests: readonly Request[],
): Jobs {
  const jobs = [...waiting];
  const rejected = [];
  for (const request of requests) {
    try {
      const due = parseTime(request.time, { now: new Date(now) }).getTime();
      jobs.push({ command: request.command, due });
    } catch {
      rejected.push(request);
    }
  }
  jobs.sort((a, b) => a.due - b.due);
  return {
    waiting: jobs.filter(({ due }) => due > now),
    launched: jobs.filter(({ due }) => due <= now),
    rejected,
  };
}

export interface Effects {
  commands: string[];
  replies: string[];
}

export function effectsOf(jobs: Jobs, requests: readonly Request[]): Effects {
  return {
    commands: jobs.launched.map(({ command }) => command),
    replies: requests.map((request) =>
      jobs.rejected.includes(request)
        ? `Your specified time '${request.time}' seems invalid.`
        : "OK."
    ),
  };
}
