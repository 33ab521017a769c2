// The end of a job's output, as it comes.
import { type Host, pause } from "./_connection.ts";
import { problem } from "./_parts.ts";
import { type Content, h } from "./_view.ts";
import { plainOutput } from "./_words.ts";

export class LiveOutput {
  #host: Host;
  #id: number;
  #closed = new AbortController();
  /** At first it counts from the end. */
  #offset = -128 * 1024;
  #decoder = new TextDecoder();
  /** Whole pieces are dropped, so that a selection in the others stays. */
  #pieces = [{ key: 0, text: "" }];
  /** The start of an escape or a line end, whose rest is still to come. */
  #held = "";
  #isCut = false;
  #hasEnded = false;
  #state: "idle" | "reading" | "complete" = "idle";
  #error = "";

  constructor(host: Host, id: number) {
    this.#host = host;
    this.#id = id;
  }

  /** Reads on from where it broke off. */
  async follow(hasEnded: boolean): Promise<void> {
    this.#hasEnded = hasEnded;
    if (this.#state !== "idle") return;
    this.#state = "reading";
    const { connection } = this.#host;
    const signal = AbortSignal.any([this.#closed.signal, connection.signal]);
    try {
      const { headers, body } = await connection.request(
        `jobs/${this.#id}/output?offset=${this.#offset}`,
        { signal },
      );
      const first = Number(headers.get("x-offset"));
      this.#isCut ||= this.#offset < 0 && first > 0;
      this.#offset = first;
      this.#error = "";
      for (const reader = body!.getReader();;) {
        const { done, value } = await reader.read();
        this.#offset += value?.length ?? 0;
        // A failure in the daemon ends the answer too, with more still to come.
        const isLast = done && hasEnded;
        this.#add(this.#decoder.decode(value, { stream: !isLast }), isLast);
        if (done) break;
        this.#host.draw();
        // A job that floods must leave the page time for its user.
        await pause(10);
      }
      this.#state = hasEnded ? "complete" : "idle";
      if (this.#hasEnded) this.follow(true);
    } catch (error) {
      this.#state = "idle";
      const { cause, message } = error as Error;
      if (cause) this.#error = message;
      else if (!signal.aborted) this.#error = "The output broke off.";
    }
    this.#host.draw();
  }

  close(): void {
    this.#closed.abort();
  }

  #add(more: string, isLast: boolean): void {
    const whole = this.#held + more;
    // deno-lint-ignore no-control-regex
    const unfinished = /(\r|\x1b(\[[\d;]*)?)$/.exec(whole.slice(-40));
    this.#held = isLast ? "" : unfinished?.[0] ?? "";
    let text = plainOutput(whole.slice(0, whole.length - this.#held.length));
    while (text) {
      const last = this.#pieces.at(-1)!;
      let room = 8192 - last.text.length;
      if (text.codePointAt(room - 1)! > 0xffff) room++;
      last.text += text.slice(0, room);
      text = text.slice(room);
      if (text) this.#pieces.push({ key: last.key + 1, text: "" });
    }
    this.#isCut ||= this.#pieces.length > 17;
    this.#pieces = this.#pieces.slice(-17);
  }

  view(): Content {
    const none = this.#state === "complete" ? "No output." : "No output yet.";
    return [
      problem(this.#error),
      this.#isCut && h(
        "p.why",
        {},
        "This is the end of it. For all of it, run ",
        h("code", {}, `at --log ${this.#id}`),
      ),
      this.#pieces[0].text === "" ? !this.#error && h("p.why", {}, none) : h(
        "pre",
        { id: "output", tabindex: 0, role: "group", "aria-label": "Output" },
        this.#pieces.map(({ key, text }) => h("span", { key }, text)),
      ),
    ];
  }
}
