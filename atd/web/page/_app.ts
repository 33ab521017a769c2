// The whole page: what its address asks for, when it asks the daemon, and drawing.
import { browser, type DomElement } from "./_browser.ts";
import { Connection, pause } from "./_connection.ts";
import { Glance } from "./_glance.ts";
import { JobList } from "./_job_list.ts";
import { JobPanel } from "./_job_panel.ts";
import { lostNotice, secretNotice } from "./_notices.ts";
import { badge, problem } from "./_parts.ts";
import { Timeline } from "./_timeline.ts";
import { type Content, type Drawn, h, patch } from "./_view.ts";

export class JobsPage {
  readonly connection: Connection = new Connection(() => this.refresh());
  #glance = new Glance(this.connection);
  #timeline = new Timeline(this);
  #list = new JobList(this);
  #panel?: JobPanel;
  /** The section from which the panel was opened. */
  #opener?: DomElement | null;
  #drawn: Drawn = new Map();
  #willDraw = false;
  #isLoading = false;
  #isStale = false;
  #error = "";

  start(): void {
    const window = browser();
    window.addEventListener("hashchange", () => this.#readAddress());
    window.document.addEventListener(
      "visibilitychange",
      () => this.connection.listen(),
    );
    setInterval(() => window.document.hidden || this.draw(), 1000);
    // The nodes, and the edges of the timeline, change without an event.
    setInterval(() => this.refresh(), 10_000);
    if (!this.#readAddress()) this.connection.listen();
  }

  /** Says whether the address had a secret. */
  #readAddress(): boolean {
    const { location, sessionStorage } = browser();
    const secret = new URLSearchParams(location.hash.slice(1)).get("token");
    const id = /^#job=(\d+)$/.exec(location.hash)?.[1];
    this.#show(id ? Number(id) : undefined);
    if (!secret) return false;
    // What a header cannot hold would look like a lost daemon, not a wrong secret.
    sessionStorage.setItem("secret", secret.replace(/[^!-~]/g, "?"));
    this.connection.listen();
    return true;
  }

  #show(id?: number): void {
    const { history, location } = browser();
    history.replaceState(null, "", id ? `#job=${id}` : location.pathname);
    if (id === this.#panel?.id) return;
    this.#panel?.close();
    this.#panel = id
      ? new JobPanel(this, id, (id) => this.#show(id))
      : undefined;
    this.draw();
    if (this.connection.state === "live") {
      this.#panel?.load().then(() => this.draw());
    }
  }

  /** Calls that come during a load are all served by the next one. */
  async refresh(): Promise<void> {
    this.draw();
    this.#isStale = true;
    if (this.#isLoading) return;
    this.#isLoading = true;
    const { connection } = this;
    while (
      this.#isStale && connection.state === "live" && !connection.signal.aborted
    ) {
      this.#isStale = false;
      const began = performance.now();
      const results = await Promise.allSettled([
        // The first sets the clock, which the second reads.
        this.#glance.load().then(() => this.#timeline.load()),
        this.#list.load(),
        this.#panel?.load(),
      ]);
      this.#error = results.find((it) =>
        it.status === "rejected"
      )?.reason.message ?? "";
      this.draw();
      // A busy daemon is asked less often.
      await pause(Math.min(3000, 250 + 2 * (performance.now() - began)));
    }
    this.#isLoading = false;
  }

  draw(): void {
    if (this.#willDraw) return;
    this.#willDraw = true;
    queueMicrotask(() => {
      this.#willDraw = false;
      this.#drawNow();
    });
  }

  #drawNow(): void {
    const { document } = browser();
    const focused = document.activeElement;
    const around = focused?.closest("section, dialog");
    const log = document.getElementById("output");
    const isAtEnd = !log ||
      log.scrollHeight - log.scrollTop - log.clientHeight < 8;

    const gate = secretNotice(this.connection);
    const root = document.getElementById("page")!;
    this.#drawn = patch(root, this.#drawn, [
      this.#header(),
      h("main", {}, gate ?? this.#sections()),
      this.#dialog(gate ? undefined : this.#panel),
    ]);
    const isLost = this.connection.state === "lost";
    document.title = `${isLost ? "Lost the daemon" : "Jobs"} · Tickwire`;

    if (focused && focused !== document.activeElement) {
      (focused.isConnected ? focused : around)?.focus({ preventScroll: true });
    }
    const dialog = document.getElementById("job")!;
    const isWanted = !gate && this.#panel !== undefined;
    if (isWanted && !dialog.open) {
      this.#opener = around;
      dialog.showModal();
    } else if (!isWanted && dialog.open) {
      dialog.close();
      // The focus goes back to the job's link, unless that has gone meanwhile.
      if (!document.activeElement?.closest("section")) {
        this.#opener?.focus({ preventScroll: true });
      }
    }
    const output = document.getElementById("output");
    if (output && isAtEnd) output.scrollTop = output.scrollHeight;
  }

  #header(): Content {
    const { overview } = this.#glance;
    const { state } = this.connection;
    return h(
      "header.top",
      {},
      h("h1", {}, "Tickwire jobs"),
      h(
        "span.why",
        {},
        overview && `atd ${overview.version}`,
        overview?.node && ` on ${overview.node}`,
      ),
      h("span", { id: "connection" }, badge(state.replace("-", " "))),
    );
  }

  #sections(): Content {
    return [
      lostNotice(this.connection) || problem(this.#error),
      this.#glance.overview && [
        this.#glance.cards(),
        this.#timeline.view(),
        this.#glance.nodes(),
        this.#list.view(),
      ],
    ];
  }

  #dialog(panel?: JobPanel): Content {
    return h(
      "dialog",
      {
        id: "job",
        tabindex: -1,
        closedby: "any",
        "aria-labelledby": "job-title",
        oncancel: () => this.#show(),
      },
      panel && [
        h(
          "header",
          {},
          h(
            "h2",
            { id: "job-title" },
            h("span.id", {}, `Job ${panel.id} `),
            panel.title,
          ),
          h("button", { id: "close", onclick: () => this.#show() }, "Close"),
        ),
        lostNotice(this.connection),
        panel.view(),
      ],
    );
  }
}
