import type { Family, Sample } from "./_exposition.ts";

/** Only an app that makes routes as it runs, or sets `c.route` itself, gets here. */
const MAX_ROUTES = 1000;

interface Tally {
  count: number;
  errors: number;
  time: number;
  /** How many took longer than the bound before, and no longer than this one. */
  buckets: number[];
}

/** The requests so far, by route. */
export class RequestCounts {
  readonly #bounds: readonly number[];
  readonly #routes = new Map<string, Tally>();

  /** `bounds` are milliseconds, in rising order. */
  constructor(bounds: readonly number[]) {
    this.#bounds = [...bounds, Infinity];
  }

  add(route: string, duration: number, failed: boolean): void {
    const tally = this.#routes.get(route) ?? this.#begin(route);
    let index = 0;
    while (duration > this.#bounds[index]) index++;
    tally.buckets[index]++;
    tally.count++;
    tally.time += duration;
    if (failed) tally.errors++;
  }

  families(): Family[] {
    const byRoute = (samples: (tally: Tally) => Sample[]): Sample[] =>
      [...this.#routes].flatMap(([route, tally]) =>
        samples(tally).map((sample) => ({
          ...sample,
          labels: { route, ...sample.labels },
        }))
      );
    return [{
      name: "tickwire_requests_total",
      type: "counter",
      help: "Requests that have ended.",
      samples: byRoute(({ count }) => [{ value: count }]),
    }, {
      name: "tickwire_request_errors_total",
      type: "counter",
      help: "Requests in which a step threw.",
      samples: byRoute(({ errors }) => [{ value: errors }]),
    }, {
      name: "tickwire_request_duration_seconds",
      type: "histogram",
      help: "How long requests took.",
      samples: byRoute((tally) => this.#histogram(tally)),
    }];
  }

  #begin(route: string): Tally {
    const name = this.#routes.size < MAX_ROUTES ? route : "(other)";
    const tally = this.#routes.get(name) ??
      { count: 0, errors: 0, time: 0, buckets: this.#bounds.map(() => 0) };
    this.#routes.set(name, tally);
    return tally;
  }

  #histogram({ buckets, time, count }: Tally): Sample[] {
    let sum = 0;
    return [
      ...this.#bounds.map((bound, i) => ({
        suffix: "_bucket",
        // Or 0.03 ms would be 0.000029999999999999997 seconds.
        labels: {
          le: bound < Infinity ? +(bound / 1000).toPrecision(15) : "+Inf",
        },
        value: sum += buckets[i],
      })),
      { suffix: "_sum", value: time / 1000 },
      { suffix: "_count", value: count },
    ];
  }
}
