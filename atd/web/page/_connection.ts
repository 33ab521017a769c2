// The page's requests, and whether the daemon is there to answer them.
import { browser } from "./_browser.ts";

/** `refused` is for a secret that the daemon does not take. */
export type ConnectionState =
  | "connecting"
  | "live"
  | "lost"
  | "refused"
  | "no-secret";

/** What a section asks of the page. */
export interface Host {
  readonly connection: Connection;
  draw(): void;
  /** Asks the daemon again for all that is shown, and draws. */
  refresh(): void;
}

export function pause(duration: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, duration));
}

export class Connection {
  #state: ConnectionState = "connecting";
  #heardAt = 0;
  #skew = 0;
  #streams = new AbortController();
  #onChange: () => void;

  /** `onChange` is called for each change of state, and when jobs have changed. */
  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  get state(): ConnectionState {
    return this.#state;
  }

  /** By the daemon's clock. It stands still while the daemon is lost. */
  get now(): number {
    return (this.#state === "live" ? Date.now() : this.#heardAt) + this.#skew;
  }

  set now(time: number) {
    this.#skew = time - Date.now();
  }

  /** Aborted when the events break off. */
  get signal(): AbortSignal {
    return this.#streams.signal;
  }

  /** Rejects with a message for people. */
  async request(path: string, init: RequestInit = {}): Promise<Response> {
    const secret = browser().sessionStorage.getItem("secret") ?? "";
    const response = await fetch(`/api/${path}`, {
      signal: AbortSignal.timeout(30_000),
      headers: { authorization: `Bearer ${secret}` },
      ...init,
    }).catch(() => {
      throw new Error("The daemon did not answer.");
    });
    if (response.ok) return response;
    const { message } = await response.json().catch(() => ({}));
    throw new Error(message ?? `The daemon answered ${response.status}.`, {
      cause: response.status,
    });
  }

  async json<T>(path: string, method = "GET"): Promise<T> {
    return await (await this.request(path, { method })).json();
  }

  /** Follows the events, in place of any earlier call, and retries each second. */
  async listen(): Promise<void> {
    const { document, sessionStorage } = browser();
    this.#streams.abort();
    if (!sessionStorage.getItem("secret")) return this.#enter("no-secret");
    const streams = this.#streams = new AbortController();
    // A browser opens six connections to a server, for all its tabs together.
    if (document.hidden) return streams.abort();
    const status = await this.#readEvents(streams).catch(({ cause }) => cause);
    streams.abort();
    if (streams !== this.#streams) return;
    this.#enter(status === 401 ? "refused" : "lost");
    if (status === 401) return;
    await pause(1000);
    if (streams === this.#streams) this.listen();
  }

  async #readEvents(streams: AbortController): Promise<void> {
    // The daemon sends a line every 2 s. A dead tunnel gives no error.
    const watch = () => setTimeout(() => streams.abort(), 7000);
    let timer = watch();
    try {
      const { body } = await this.request("events", { signal: streams.signal });
      const reader = body!.pipeThrough(new TextDecoderStream()).getReader();
      for (let isFirst = true;; isFirst = false) {
        const { done, value } = await reader.read();
        if (done) return;
        clearTimeout(timer);
        timer = watch();
        this.#heardAt = Date.now();
        const isNews = value.replaceAll('{"type":"alive"}\n', "") !== "";
        if (isFirst || isNews) this.#enter("live");
      }
    } finally {
      clearTimeout(timer);
    }
  }

  #enter(state: ConnectionState): void {
    this.#state = state;
    this.#onChange();
  }
}
