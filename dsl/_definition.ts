/** A user's function, with its types forgotten. */
// deno-lint-ignore no-explicit-any
export type Callback = (...args: any[]) => unknown;

/** A handler or a filter, as it was written. */
export interface Rule {
  pattern?: string | RegExp;
  /** In place of a pattern, the type of a frame. */
  type?: string;
  name?: string;
  with?: readonly string[];
  when?: Callback;
  callback: Callback;
}

export interface Mount {
  prefix: string | undefined;
  definition: Definition;
}

/** All that has been said of an app, before it is compiled. */
export class Definition {
  /** Handlers and mounted apps, in the order in which they are tried. */
  readonly routes: (Rule | Mount)[] = [];
  readonly use: Rule[] = [];
  readonly before: Rule[] = [];
  readonly after: Rule[] = [];
  readonly onConnect: Callback[] = [];
  readonly onClose: Callback[] = [];
  readonly helpers: Record<string, Callback> = {};
  /** The arguments of each `on`. */
  readonly options: unknown[][] = [];
  notFound: Callback | undefined;
  onError: Callback | undefined;
  lastWord: Callback | undefined;
  session: (() => unknown) | undefined;
  hasCodec = false;
  /** Hears of each new context, before any user code gets it. */
  onContext: Callback | undefined;
  readonly #listeners: (() => void)[] = [];

  /** This definition and all that are mounted in it, the outermost first. */
  get family(): Definition[] {
    const mounted = this.routes.flatMap((route) =>
      "definition" in route ? route.definition.family : []
    );
    return [...new Set([this, ...mounted])];
  }

  /** Its handlers, and those of all that are mounted in it. */
  get handlers(): Rule[] {
    return this.family.flatMap(({ routes }) =>
      routes.filter((route) => "callback" in route)
    );
  }

  mount(prefix: string | undefined, definition: Definition): void {
    if (definition.family.includes(this)) {
      throw new TypeError("Cannot mount an app in itself");
    }
    this.routes.push({ prefix, definition });
    definition.onChange(() => this.changed());
  }

  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  changed(): void {
    for (const listener of this.#listeners) listener();
  }
}

export function checkCallback(act: string, callback: unknown): Callback {
  if (typeof callback === "function") return callback as Callback;
  throw new TypeError(
    `Cannot ${act}: expected a function, received ${
      Deno.inspect(callback, { depth: 0 })
    }`,
  );
}
