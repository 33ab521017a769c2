import type { Params } from "../params.ts";
import { type Matcher, paramsOf, unsetParam } from "./_pattern.ts";
import type { Route, RouteTable } from "./_table.ts";

/** A request line on its way through the routes, and its params. */
export class RouteSearch {
  readonly line: string;
  /** The route that is being tried, or has taken the request. */
  route: Route | undefined;
  #match: RegExpExecArray | undefined;
  #params: Params | undefined;
  #tried = 0;

  constructor(line: string) {
    this.line = line;
  }

  /** Built when first asked for, which many handlers never do. */
  get params(): Params {
    return this.#params ??= this.#captured();
  }

  /** Moves on to the next route that takes the request. `context` is for the conditions. */
  findRoute(table: RouteTable, context: unknown): Route {
    const changes = this.#params && this.#changes(this.#params);
    const candidates = table.index.candidates(this.line);
    while (this.#tried < candidates.length) {
      const route = candidates[this.#tried++];
      const match = route.matcher.exec(this.line);
      if (match === null) continue;
      this.#take(route, match, changes);
      if (route.when === undefined || checkCondition(route.when(context))) {
        return route;
      }
    }
    this.#take(table.notFound, undefined, changes);
    return table.notFound;
  }

  /**
   * If a filter's pattern matches, lays its captures over the params. Returns
   * what puts back those that the filter has not changed.
   */
  overlay(matcher: Matcher): (() => void) | undefined {
    const match = matcher.exec(this.line);
    if (match === null) return undefined;
    const captured = paramsOf(match, matcher);
    for (const name of matcher.inherited) {
      if (!Object.hasOwn(this.params, name)) unsetParam(this.params, name);
    }
    const covered = Object.keys(captured).map((
      name,
    ) => [name, this.params[name]]);
    if (covered.length > 0) Object.assign(this.params, captured);
    return () => {
      for (const [name, value] of covered) {
        if (this.params[name] !== captured[name]) continue;
        if (value === undefined) unsetParam(this.params, name);
        else this.params[name] = value;
      }
    };
  }

  #take(
    route: Route,
    match: RegExpExecArray | undefined,
    changes: PropertyDescriptorMap | undefined,
  ): void {
    this.route = route;
    this.#match = match;
    this.#params = changes &&
      Object.defineProperties(this.#captured(), changes);
  }

  #captured(): Params {
    return this.#match ? paramsOf(this.#match, this.route!.matcher) : {};
  }

  /** What filters have added by name, which outlives a `pass`. */
  #changes(params: Params): PropertyDescriptorMap {
    const captured = this.#captured();
    const changed = Object.entries(params).filter(([name, value]) =>
      captured[name] !== value
    );
    return Object.getOwnPropertyDescriptors(Object.fromEntries(changed));
  }
}

/** A promise is truthy, so an async condition would let everyone in. */
export function checkCondition(result: unknown): unknown {
  if (!(result instanceof Promise)) return result;
  result.catch(() => {});
  throw new TypeError(
    'Cannot decide "when": it returned a promise; use a before filter that halts',
  );
}
