// One job: its facts, attempts, output and script.
import type { Host } from "./_connection.ts";
import { JobActions } from "./_job_actions.ts";
import { LiveOutput } from "./_live_output.ts";
import { badge, moment, problem, table } from "./_parts.ts";
import { type Content, h, type View } from "./_view.ts";
import {
  dateText,
  type JobJson,
  labelOf,
  repeatText,
  spanText,
  tookText,
  visible,
  whyText,
} from "./_words.ts";

export interface JobDetail {
  job: JobJson;
  script: string;
  scriptSize: number;
  cwd: string;
  timeout: number | null;
}

export function factsOf({ job, cwd, timeout }: JobDetail, now: number): View {
  const link = (
    id: number,
  ) => [h("a", { href: `#job=${id}` }, `job ${id}`), " "];
  const time = (at: string | null) =>
    at && [`${dateText(at)} `, h("span.why", {}, moment(at, now))];
  const repeat = repeatText(job);
  const facts: Record<string, Content> = {
    "Due": time(job.dueAt),
    "Started": time(job.startedAt),
    "Ended": time(job.endedAt),
    "Took": tookText(job, now),
    "Repeats": repeat && `${repeat}, ${job.timeZone}`,
    "Run before": job.previous !== undefined && link(job.previous),
    "After": job.after?.map(link),
    "Timeout": !!timeout && spanText(timeout),
    "Expires": !!job.expires && `${spanText(job.expires)} after its time`,
    "Retries": !!job.retry && `up to ${job.retry}`,
    "Pinned to": job.on && visible(job.on),
    "Queue": job.queue,
    "Folder": h("code", {}, visible(cwd)),
  };
  return h(
    "dl",
    {},
    Object.entries(facts).map(([name, value]) =>
      value && [h("dt", {}, name), h("dd", {}, value)]
    ),
  );
}

export function attemptsOf({ attempts = [] }: JobJson, now: number): Content {
  return attempts.length > 0 && [
    h("h3", {}, "Attempts"),
    table(
      ["Attempt", "State", "Start", "Took", "Notes"],
      attempts.map((attempt, i) => ({
        key: i,
        cells: [
          String(i + 1),
          badge(attempt.state),
          moment(attempt.startedAt, now),
          tookText(attempt, now),
          [
            attempt.exitCode !== null && `status ${attempt.exitCode} `,
            attempt.node && `on ${visible(attempt.node)}`,
          ],
        ],
      })),
    ),
  ];
}

export class JobPanel {
  readonly id: number;
  #host: Host;
  #output: LiveOutput;
  #actions: JobActions;
  #detail?: JobDetail;
  #error = "";

  constructor(host: Host, id: number, show: (id: number) => void) {
    this.id = id;
    this.#host = host;
    this.#output = new LiveOutput(host, id);
    this.#actions = new JobActions(host, (job) => {
      if (job.id !== id) show(job.id);
    });
  }

  async load(): Promise<void> {
    try {
      const path = `jobs/${this.id}`;
      const detail = await this.#host.connection.json<JobDetail>(path);
      this.#detail = { ...detail, script: visible(detail.script) };
      this.#error = "";
      this.#output.follow(detail.job.endedAt !== null);
    } catch (error) {
      this.#error = (error as Error).message;
    }
  }

  close(): void {
    this.#output.close();
  }

  get title(): string {
    return this.#detail ? labelOf(this.#detail.job) : "";
  }

  view(): View {
    const detail = this.#detail;
    return h(
      "div.panel",
      { key: this.id },
      this.#host.connection.state === "live" && problem(this.#error),
      detail && this.#body(detail),
    );
  }

  #body(detail: JobDetail): Content {
    const { job, script, scriptSize } = detail;
    const { now } = this.#host.connection;
    return [
      h(
        "p.summary",
        { id: "summary" },
        badge(job.state),
        " ",
        whyText(job, now),
      ),
      this.#actions.view(job),
      factsOf(detail, now),
      attemptsOf(job, now),
      h("h3", {}, "Output"),
      job.outputTruncated &&
      h("p.why", {}, "Some was lost, to the limit or to a full disk."),
      this.#output.view(),
      h("h3", {}, "Script"),
      scriptSize > 256 * 1024 && h("p.why", {}, "This is its first 256 KiB."),
      h(
        "pre",
        { id: "script", tabindex: 0, role: "group", "aria-label": "Script" },
        script,
      ),
    ];
  }
}
