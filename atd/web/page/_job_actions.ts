// The buttons that kill, remove and run a job.
import { browser } from "./_browser.ts";
import type { Host } from "./_connection.ts";
import { problem } from "./_parts.ts";
import { type Content, h } from "./_view.ts";
import { type JobJson, repeatText } from "./_words.ts";

export interface Action {
  verb: string;
  text: string;
  /** Asked first, for what cannot be undone. */
  question?: string;
}

export function actionsOf(job: JobJson): Action[] {
  const isSeries = repeatText(job) !== undefined;
  const goesOn = isSeries ? " Its series goes on." : "";
  if (job.state === "running") {
    const question = `Kill job ${job.id}? Its processes are stopped${
      job.retry ? ", and it is not retried" : ""
    }.${goesOn}`;
    return [{ verb: "kill", text: "Kill", question }];
  }
  if (job.state !== "pending") return [{ verb: "again", text: "Run again" }];
  // A run that waits for a retry has queued the next one already.
  const effect = job.attempts?.length
    ? `It is not retried.${goesOn}`
    : isSeries
    ? "This ends its series: no further run is queued."
    : "It will not run.";
  const question = `Remove job ${job.id}? ${effect}`;
  return [
    { verb: "run-now", text: "Run now" },
    { verb: "remove", text: "Remove", question },
  ];
}

export class JobActions {
  #host: Host;
  #onDone: (job: JobJson) => void;
  #asking?: string;
  #isBusy = false;
  #error = "";
  #news = "";

  /** `onDone` gets the job afterwards, which for "Run again" is a new one. */
  constructor(host: Host, onDone: (job: JobJson) => void) {
    this.#host = host;
    this.#onDone = onDone;
  }

  view(job: JobJson): Content {
    const actions = actionsOf(job);
    // The question goes if the job has moved on, and it no longer applies.
    const asked = actions.find(({ verb }) => verb === this.#asking);
    this.#asking = asked?.verb;
    const button = (id: string, text: string, onclick: () => void) =>
      h(
        "button",
        { id, key: id, "aria-disabled": this.#isBusy, onclick },
        text,
      );
    return [
      asked
        ? h(
          "div.actions.question",
          { key: "asked", role: "group", "aria-labelledby": "question" },
          h("p", { id: "question" }, asked.question),
          button("cancel", "Cancel", () => this.#ask(undefined, asked.verb)),
          button("confirm", `${asked.text} job`, () => this.#act(job, asked)),
        )
        : h(
          "div.actions",
          {},
          actions.map((action) =>
            button(
              action.verb,
              action.text,
              () =>
                action.question
                  ? this.#ask(action.verb, "cancel")
                  : this.#act(job, action),
            )
          ),
          h("span.why", { role: "status" }, this.#news),
        ),
      problem(this.#error),
    ];
  }

  #ask(verb: string | undefined, focusId: string): void {
    this.#asking = verb;
    this.#host.draw();
    // After the drawing, which is a microtask too.
    queueMicrotask(() => browser().document.getElementById(focusId)?.focus());
  }

  async #act({ id }: JobJson, { verb, text }: Action): Promise<void> {
    if (this.#isBusy) return;
    this.#isBusy = true;
    this.#error = this.#news = "";
    this.#host.draw();
    try {
      const { job } = await this.#host.connection.json<{ job: JobJson }>(
        `jobs/${id}/${verb}`,
        "POST",
      );
      if (verb === "run-now") this.#news = "It was made due now.";
      this.#onDone(job);
    } catch (error) {
      this.#error = `${text}: ${(error as Error).message}`;
    }
    this.#isBusy = false;
    this.#asking = undefined;
    this.#host.refresh();
  }
}
