// What is running, what is next, what failed and why, and the cluster's nodes.
import type { ClusterNode } from "../../job.ts";
import type { Connection } from "./_connection.ts";
import {
  badge,
  card,
  cardTitle,
  jobLink,
  moment,
  startOf,
  table,
} from "./_parts.ts";
import { type Content, h, type View } from "./_view.ts";
import {
  type JobJson,
  type Json,
  plainOutput,
  tookText,
  visible,
  whyText,
} from "./_words.ts";

export interface Overview {
  now: string;
  version: string;
  node: string | null;
  counts: { pending: number; running: number; failed: number };
  running: JobJson[];
  next: JobJson[];
  failed: JobJson[];
  nodes: Json<ClusterNode>[] | null;
}

export class Glance {
  #connection: Connection;
  #overview?: Overview;
  /** The last lines of the last attempt of each failed job that is shown. */
  #tails = new Map<number, string>();

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  get overview(): Overview | undefined {
    return this.#overview;
  }

  async load(): Promise<void> {
    const overview = await this.#connection.json<Overview>("overview");
    this.#connection.now = Date.parse(overview.now);
    const tails = new Map<number, string>();
    for (const { id, outputSize, attempts } of overview.failed) {
      const size = Math.min(
        1024,
        attempts?.at(-1)?.outputSize ?? outputSize ?? 0,
      );
      if (size === 0) continue;
      // Output that cannot be read is no reason to hide the job.
      const tail = this.#tails.get(id) ??
        await this.#tail(id, size).catch(() => "");
      if (tail) tails.set(id, tail);
    }
    this.#overview = overview;
    this.#tails = tails;
  }

  async #tail(id: number, size: number): Promise<string> {
    const path = `jobs/${id}/output?offset=-${size}`;
    const text = await (await this.#connection.request(path)).text();
    return plainOutput(text).trimEnd().split("\n").slice(-3).join("\n");
  }

  cards(): Content {
    if (!this.#overview) return null;
    const { counts, running, next, failed } = this.#overview;
    const { now } = this.#connection;
    const row = (job: JobJson, when: Content, state?: View) => {
      const why = whyText(job, now);
      const tail = this.#tails.get(job.id);
      return h(
        "li",
        { key: job.id },
        jobLink(job),
        h("span.when", {}, when),
        (state || why) && h("p.why", {}, state, state && why && " · ", why),
        tail && h("pre.tail", {}, tail),
      );
    };
    const list = (title: string, count: number, rows: View[], none: string) => {
      const id = title.toLowerCase();
      const more = count - rows.length;
      return card(
        id,
        cardTitle(id, title, count),
        rows.length === 0 ? h("p.empty", {}, none) : h(
          "ul",
          {},
          rows,
          more > 0 &&
            h(
              "li.why",
              { key: "more" },
              `and ${more.toLocaleString("en")} more`,
            ),
        ),
      );
    };
    return h(
      "div.glance",
      {},
      list(
        "Running",
        counts.running,
        running.map((job) => row(job, `for ${tookText(job, now)}`)),
        "Nothing is running.",
      ),
      list(
        "Next",
        counts.pending,
        next.map((job) => row(job, startOf(job, now))),
        "Nothing is queued.",
      ),
      list(
        "Failed",
        counts.failed,
        failed.map((job) =>
          row(job, moment(job.endedAt!, now), badge(job.state))
        ),
        "Nothing in the history has failed.",
      ),
    );
  }

  nodes(): Content {
    const nodes = this.#overview?.nodes;
    return nodes && card(
      "nodes",
      cardTitle("nodes", "Nodes", nodes.length),
      table(
        ["Node", "State", "Running", "Labels", "Last seen", "Version"],
        nodes.map((node) => ({
          key: node.name,
          cells: [
            visible(node.name),
            badge(node.state),
            String(node.running),
            visible(node.labels.join(", ")),
            moment(node.lastSeenAt, this.#connection.now),
            node.version,
          ],
        })),
      ),
    );
  }
}
