// Past and coming runs, in a row for each name or command.
import type { JobState } from "../../job.ts";
import type { Host } from "./_connection.ts";
import { card, cardTitle, choice } from "./_parts.ts";
import { h, type View } from "./_view.ts";
import { dateText, oneLine } from "./_words.ts";

export interface Run {
  id: number;
  label: string;
  state: JobState;
  start: number;
  end: number | null;
  projected?: true;
}

export function kindOf(run: Run): string {
  return run.projected ? "repeat" : run.state;
}

/** Up to twelve rows. Those nearest to now get their own, in a steady order. */
export function lanesOf(runs: Run[]): [string, Run[]][] {
  const lanes = [...Map.groupBy(runs, (run) => oneLine(run.label))];
  const rest = lanes.length > 12 ? lanes.splice(11) : [];
  lanes.sort(([a], [b]) => a.localeCompare(b));
  if (rest.length > 0) {
    lanes.push([`${rest.length} others`, rest.flatMap(([, runs]) => runs)]);
  }
  return lanes;
}

/** Round times of the browser's zone, with their labels. */
export function ticksOf(now: number, reach: number): [number, string][] {
  const isInDays = reach > 86_400_000;
  const step = isInDays ? 2 * 86_400_000 : reach / 3;
  const shift = new Date(now).getTimezoneOffset() * 60_000;
  const ticks: [number, string][] = [];
  const first = Math.ceil((now - reach * 0.92 - shift) / step) * step + shift;
  for (let time = first; time < now + reach * 0.92; time += step) {
    // Noon is on the same day whatever summer time does.
    const label = isInDays
      ? dateText(time + 43_200_000).slice(4, 10)
      : dateText(time).slice(11, 16);
    ticks.push([time, label]);
  }
  return ticks;
}

export class Timeline {
  #host: Host;
  /** How far it looks to either side of now. */
  #minutes = "60";
  #shown = { runs: [] as Run[], more: false, reach: 3_600_000 };

  constructor(host: Host) {
    this.#host = host;
  }

  async load(): Promise<void> {
    const { connection } = this.#host;
    const reach = Number(this.#minutes) * 60_000;
    const now = Math.round(connection.now);
    const found = await connection.json<{ runs: Run[]; more: boolean }>(
      `timeline?from=${now - reach}&to=${now + reach}`,
    );
    this.#shown = { ...found, reach };
  }

  view(): View {
    const { runs, more, reach } = this.#shown;
    const { now } = this.#host.connection;
    const percent = (time: number) =>
      Math.min(100, Math.max(0, 50 + (time - now) / reach * 50));
    const at = (time: number) => `left:${percent(time).toFixed(2)}%`;
    const mark = (run: Run) => {
      const end = run.end ?? (run.state === "running" ? now : run.start);
      const width = (percent(end) - percent(run.start)).toFixed(2);
      return h("a.mark", {
        key: `${run.id} ${run.start}`,
        href: `#job=${run.id}`,
        // The row's label is the stop for the keyboard, and the list has the rest.
        tabindex: -1,
        title: `Job ${run.id}, ${kindOf(run)}: ${dateText(run.start)}`,
        "data-state": kindOf(run),
        style: `${at(run.start)};width:calc(${width}% + var(--least) / 2)`,
      });
    };
    const lane = ([label, runs]: [string, Run[]]) =>
      h(
        "li",
        { key: label },
        h("a.job", { href: `#job=${runs[0].id}`, title: label }, label),
        h(
          "span.spoken",
          {},
          [...Map.groupBy(runs, kindOf)]
            .map(([kind, { length }]) => `${length} ${kind}`).join(", "),
        ),
        h("div.track", { "aria-hidden": "true" }, runs.map(mark)),
      );
    const ticks = ticksOf(now, reach).map(([time, label]) => {
      const distance = Math.abs(time - now) / reach;
      const selector = distance < 0.35 ? "span.by-now" : "span";
      return h(selector, { style: at(time) }, distance > 0.12 && label);
    });
    const legend = [...new Set(runs.map(kindOf))].sort().map((kind) =>
      h("span", {}, h("i.mark", { "data-state": kind }), kind)
    );
    return card(
      "timeline",
      [cardTitle("timeline", "Timeline"), this.#reachChoice()],
      runs.length === 0 ? h("p.empty", {}, "No run falls in this time.") : [
        h(
          "div.axis",
          { "aria-hidden": "true" },
          ticks,
          h("b", { style: at(now) }, "now"),
        ),
        h("ul", {}, lanesOf(runs).map(lane)),
        h(
          "p.legend",
          {},
          legend,
          more && h("span", {}, "Only the runs nearest to now are shown."),
        ),
      ],
    );
  }

  #reachChoice(): View {
    return choice(
      "Time before and after now",
      [
        ["15", "± 15 minutes"],
        ["60", "± 1 hour"],
        ["360", "± 6 hours"],
        ["1440", "± 1 day"],
        ["10080", "± 1 week"],
      ],
      this.#minutes,
      (minutes) => {
        this.#minutes = minutes;
        this.#host.refresh();
      },
    );
  }
}
