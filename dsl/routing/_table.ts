import type { Callback, Definition, Mount, Rule } from "../_definition.ts";
import { PrefixIndex } from "./_index.ts";
import { compilePattern, exactly, type Matcher, under } from "./_pattern.ts";

/** One call of user code in the course of a request. */
export interface Step {
  readonly phase: "use" | "before" | "answer" | "after";
  readonly callback: Callback;
  /** A filter's own pattern and condition. */
  readonly matcher: Matcher | undefined;
  readonly when: Callback | undefined;
  /** Who hears if it throws, the innermost app's handler first. */
  readonly onError: readonly Callback[];
}

/** A handler, with the filters that may apply to it. */
export interface Route {
  /** What logs and metrics call it. */
  readonly label: string | undefined;
  readonly matcher: Matcher;
  readonly when: Callback | undefined;
  readonly steps: readonly Step[];
  readonly onError: readonly Callback[];
}

interface Filter {
  name: string | undefined;
  step: Step;
}

/** What an app inherits from those that it is mounted in. */
interface Surroundings {
  prefixes: readonly string[];
  before: readonly Filter[];
  after: readonly Filter[];
  onError: readonly Callback[];
}

const ANY_LINE: Matcher = compilePattern(/^/, false);

export function answerStep(
  callback: Callback,
  onError: readonly Callback[],
): Step {
  return {
    phase: "answer",
    callback,
    matcher: undefined,
    when: undefined,
    onError,
  };
}

/** An app and those mounted in it, flattened into one list of routes. */
export class RouteTable {
  readonly index: PrefixIndex<Route>;
  /** The route of a request that no other takes. */
  readonly notFound: Route;
  readonly onConnect: Step[] = [];
  readonly #routes: Route[] = [];
  readonly #added = new Set<Definition>();
  readonly #ignoreCase: boolean;

  constructor(
    definition: Definition,
    { ignoreCase, notFound }: { ignoreCase: boolean; notFound: Callback },
  ) {
    this.#ignoreCase = ignoreCase;
    const here = this.#enter(definition, {
      prefixes: [],
      before: [],
      after: [],
      onError: definition.onError ? [definition.onError] : [],
    });
    this.#add(definition, here);
    this.notFound = this.#route({
      callback: definition.notFound ?? notFound,
    }, here);
    this.index = new PrefixIndex(this.#routes, ({ matcher }) => matcher.prefix);
  }

  /** Adds an app's filters, and those of the apps in it that have no handler of their own to guard. */
  #enter(app: Definition, outer: Surroundings): Surroundings {
    const names = app.handlers.map(({ name }) => name);
    const filters = (
      phase: "use" | "before" | "after",
      definition: Definition,
      place: Surroundings,
    ): Filter[] => {
      const { prefixes, onError } = place;
      // The app's own prefixes have matched by the time that a filter is tried.
      const narrowed = prefixes.length > outer.prefixes.length;
      const own = definition[phase].map((
        { pattern, name, when, callback },
      ) => ({
        name: checkFilterName(name, names),
        step: {
          phase,
          callback,
          when,
          onError,
          matcher: pattern !== undefined || narrowed
            ? this.#matcher({ pattern }, prefixes)
            : undefined,
        },
      }));
      const guards = definition.routes.flatMap((route) =>
        "definition" in route && route.definition.handlers.length === 0
          ? filters(phase, route.definition, inside(route, place))
          : []
      );
      return phase === "after" ? [...guards, ...own] : [...own, ...guards];
    };
    return {
      ...outer,
      before: [
        ...outer.before,
        ...filters("use", app, outer),
        ...filters("before", app, outer),
      ],
      after: [...filters("after", app, outer), ...outer.after],
    };
  }

  #add(definition: Definition, here: Surroundings): void {
    // An app that is mounted twice greets once.
    if (!this.#added.has(definition)) {
      this.onConnect.push(
        ...definition.onConnect.map((hook) => answerStep(hook, here.onError)),
      );
    }
    this.#added.add(definition);
    for (const route of definition.routes) {
      if (!("definition" in route)) {
        this.#routes.push(this.#route(route, here));
        continue;
      }
      const { prefix, definition: { notFound, handlers } } = route;
      const inner = handlers.length > 0
        ? this.#enter(route.definition, inside(route, here))
        : inside(route, here);
      this.#add(route.definition, inner);
      // Without a prefix, it would take every request from the routes after it.
      if (notFound && prefix !== undefined) {
        this.#routes.push(this.#route({ callback: notFound }, inner));
      }
    }
  }

  #route(
    rule: Rule,
    { prefixes, before, after, onError }: Surroundings,
  ): Route {
    const applying = (filters: readonly Filter[]): Step[] =>
      filters.filter(({ name }) => name === undefined || name === rule.name)
        .map(({ step }) => step);
    const { name, type, pattern } = rule;
    const own = type ?? pattern;
    return {
      label: name ?? (own === undefined ? own : [...prefixes, own].join(" ")),
      matcher: this.#matcher(rule, prefixes),
      when: rule.when,
      steps: [
        ...applying(before),
        answerStep(rule.callback, onError),
        ...applying(after),
      ],
      onError,
    };
  }

  #matcher(
    { pattern, type, with: aliases }: Omit<Rule, "callback">,
    prefixes: readonly string[],
  ): Matcher {
    const inner = type !== undefined
      ? exactly(type)
      : pattern === undefined
      ? undefined
      : compilePattern(pattern, this.#ignoreCase, aliases);
    return prefixes.length > 0
      ? under(prefixes.join(" "), this.#ignoreCase, inner)
      : inner ?? ANY_LINE;
  }
}

function inside(
  { prefix, definition: { onError } }: Mount,
  outer: Surroundings,
): Surroundings {
  return {
    ...outer,
    prefixes: prefix === undefined
      ? outer.prefixes
      : [...outer.prefixes, prefix],
    onError: onError ? [onError, ...outer.onError] : outer.onError,
  };
}

/** A misspelt name would turn a filter off without a word, and it may be the one that checks a login. */
function checkFilterName(
  name: string | undefined,
  names: readonly unknown[],
): string | undefined {
  if (name === undefined || names.includes(name)) return name;
  throw new TypeError(
    `Cannot apply a filter: no handler is named ${JSON.stringify(name)}`,
  );
}
