// The small pieces that the sections share.
import { type Content, h, type View } from "./_view.ts";
import { dateText, type JobJson, labelOf, relativeText } from "./_words.ts";

/** The state of a job or a node: a word, a sign and a colour. */
export function badge(state: string): View {
  return h("span.state", { "data-state": state }, state);
}

export function jobLink(job: JobJson): View {
  return h(
    job.name ? "a.job" : "a.job.code",
    { href: `#job=${job.id}` },
    h("span.id", {}, `${job.id} `),
    labelOf(job),
  );
}

export function moment(time: string, now: number): View {
  const attributes = { datetime: time, title: dateText(time) };
  return h("time", attributes, relativeText(time, now));
}

/** When a job started, or is to. A bare "ago" would say that it has. */
export function startOf(job: JobJson, now: number): Content {
  const isLate = job.state === "pending" && Date.parse(job.dueAt) < now;
  return [
    isLate && "due ",
    moment(job.startedAt ?? job.endedAt ?? job.dueAt, now),
  ];
}

/** It takes the focus from anything in it that goes away. */
export function card(id: string, head: Content, ...body: Content[]): View {
  return h(
    "section.card",
    { id, key: id, tabindex: -1, "aria-labelledby": `${id}-title` },
    h("header", {}, head),
    body,
  );
}

export function cardTitle(id: string, title: string, count?: number): View {
  return h(
    "h2",
    { id: `${id}-title` },
    `${title} `,
    count !== undefined && h("span.count", {}, count.toLocaleString("en")),
  );
}

/** Each cell has its column's title as a class, by which a phone arranges it. */
export function table(
  titles: string[],
  rows: { key: string | number; cells: Content[] }[],
): View {
  const cell = (tag: string) => (content: Content, i: number) =>
    h(`${tag}.${titles[i].toLowerCase().replace(" ", "-")}-cell`, {}, content);
  return h(
    "table",
    {},
    h("thead", {}, h("tr", {}, titles.map(cell("th")))),
    h(
      "tbody",
      {},
      rows.map(({ key, cells }) => h("tr", { key }, cells.map(cell("td")))),
    ),
  );
}

export function choice(
  label: string,
  options: [value: string, text: string][],
  chosen: string,
  onChange: (value: string) => void,
): View {
  return h(
    "select",
    { "aria-label": label, onchange: (event) => onChange(event.target.value) },
    options.map(([value, text]) =>
      h("option", { value, selected: value === chosen }, text)
    ),
  );
}

export function problem(message: string): Content {
  return message && h("p.problem", { role: "alert" }, message);
}
