// All jobs, filtered, a page at a time.
import type { Host } from "./_connection.ts";
import {
  badge,
  card,
  cardTitle,
  choice,
  jobLink,
  startOf,
  table,
} from "./_parts.ts";
import { h, type View } from "./_view.ts";
import { type JobJson, tookText, whyText } from "./_words.ts";

export interface JobPage {
  jobs: JobJson[];
  cursor: string | null;
}

export class JobList {
  #host: Host;
  /** `cursors` leads from the first page to the one that is wanted. */
  #query = { text: "", state: "", queue: "", cursors: [] as string[] };
  #page: JobPage = { jobs: [], cursor: null };
  #isStale = true;
  /** Loads may overlap, and only the latest counts. */
  #loads = 0;

  constructor(host: Host) {
    this.#host = host;
  }

  async load(): Promise<void> {
    const load = ++this.#loads;
    const { cursors, ...filter } = this.#query;
    let page: JobPage = { jobs: [], cursor: cursors.at(-1) ?? "" };
    // One request looks at only so many jobs, and may find none among them.
    for (let tries = 0; tries < 10; tries++) {
      const given = Object.entries({ ...filter, cursor: page.cursor ?? "" })
        .filter(([, value]) => value);
      const { jobs, cursor } = await this.#host.connection.json<JobPage>(
        `jobs?${new URLSearchParams(given)}`,
      );
      if (load !== this.#loads) return;
      page = { jobs: [...page.jobs, ...jobs], cursor };
      if (cursor === null || page.jobs.length >= 25) break;
    }
    this.#page = page;
    this.#isStale = false;
  }

  #ask(change: object): void {
    this.#query = { ...this.#query, cursors: [], ...change };
    this.#isStale = true;
    this.#host.draw();
    // A refresh would first sit out its pause, which is long after a long search.
    this.load().then(() => this.#host.draw(), () => this.#host.refresh());
  }

  view(): View {
    const { jobs, cursor } = this.#page;
    const { now } = this.#host.connection;
    const none = this.#isStale
      ? "Looking…"
      : cursor
      ? "No match so far. The next page looks further."
      : "No job matches.";
    const rows = jobs.map((job) => ({
      key: job.id,
      cells: [
        jobLink(job),
        badge(job.state),
        job.queue,
        startOf(job, now),
        tookText(job, now),
        whyText(job, now),
      ],
    }));
    return card(
      "jobs",
      [cardTitle("jobs", "All jobs"), this.#filters()],
      rows.length === 0
        ? h("p.empty", { role: "status" }, none)
        : table(["Job", "State", "Queue", "Start", "Took", "Notes"], rows),
      (cursor || this.#query.cursors.length > 0) && this.#pager(),
    );
  }

  #filters(): View {
    const options = (any: string, values: string[]): [string, string][] => [
      ["", any],
      ...values.map((value): [string, string] => [value, value]),
    ];
    const letters = "abcdefghijklmnopqrstuvwxyz";
    return h(
      "div.filters",
      { role: "search" },
      h("input", {
        id: "search",
        type: "search",
        maxlength: 200,
        placeholder: "Id, name or command",
        "aria-label": "Id, name or command",
        oninput: ({ target }) => this.#ask({ text: target.value.trim() }),
      }),
      choice(
        "State",
        options("Any state", ["pending", "running", "failed", "ended"]),
        this.#query.state,
        (state) => this.#ask({ state }),
      ),
      choice(
        "Queue",
        options("Any queue", [...letters, ...letters.toUpperCase()]),
        this.#query.queue,
        (queue) => this.#ask({ queue }),
      ),
    );
  }

  #pager(): View {
    const { cursors } = this.#query;
    const { cursor } = this.#page;
    // A button that is really disabled would lose the focus.
    const turn = (text: string, to: string[] | false) =>
      h("button", {
        "aria-disabled": !to,
        onclick: () => to && !this.#isStale && this.#ask({ cursors: to }),
      }, text);
    return h(
      "nav",
      { "aria-label": "Pages of jobs" },
      turn("Previous", cursors.length > 0 && cursors.slice(0, -1)),
      h("span", { role: "status" }, `Page ${cursors.length + 1}`),
      turn("Next", cursor !== null && [...cursors, cursor]),
    );
  }
}
