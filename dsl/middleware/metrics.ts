import type { Reactor } from "../../reactor/reactor.ts";
import type { Middleware } from "../use.ts";
import { ConnectionCounts } from "./_connection_counts.ts";
import { expose } from "./_exposition.ts";
import { RequestCounts } from "./_request_counts.ts";

const ACT = "keep metrics";
const BUCKETS = [0.1, 0.5, 1, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 10_000];

/** Options for {@linkcode metrics}. */
export interface MetricsOptions {
  /**
   * The upper bounds of the histogram of durations, in milliseconds, rising.
   *
   * @default {13 from 0.1 to 10000}
   */
  buckets?: readonly number[];
  /** Labels for every series, such as one that tells processes apart. */
  labels?: Readonly<Record<string, string | number>>;
  /**
   * A reactor whose connections count from now on. Any other is found by its
   * first request, so its counts so far are missing until then.
   */
  reactor?: Reactor;
}

/** Middleware that counts, and tells its counts. */
export type Metrics = Middleware & {
  /** The counts so far, in Prometheus's text format. */
  text(): string;
};

function checkBuckets(buckets: readonly number[]): readonly number[] {
  const rises = (bound: number, i: number): boolean =>
    Number.isFinite(bound) && bound > (buckets[i - 1] ?? 0);
  if (Array.isArray(buckets) && buckets.every(rises)) return buckets;
  throw new RangeError(
    `Cannot ${ACT}: buckets must be rising milliseconds above zero, received ${
      Deno.inspect(buckets)
    }`,
  );
}

function checkLabel(name: string): void {
  if (/^(?!__|(route|reason|le)$)[a-z_A-Z]\w*$/.test(name)) return;
  throw new RangeError(
    `Cannot ${ACT}: a label must be a word, and not route, reason or le, received ${
      JSON.stringify(name)
    }`,
  );
}

/**
 * Counts requests, errors and their durations by route, and connections, bytes
 * and closes by reason. Nothing that a client sends becomes a label.
 *
 * @example Usage
 * ```ts
 * import { App } from "@tickwire/tickwire/dsl";
 * import { metrics } from "@tickwire/tickwire/dsl/middleware";
 * import { assertStringIncludes } from "@std/assert";
 *
 * const counts = metrics();
 * const app = new App().use(counts).handle("GET :key", () => "NOT_FOUND");
 *
 * await using client = app.connect();
 * await client.request("GET motto");
 * assertStringIncludes(counts.text(), 'tickwire_requests_total{route="GET :key"} 1');
 * ```
 */
export function metrics(options: MetricsOptions = {}): Metrics {
  const { buckets = BUCKETS, labels = {}, reactor } = options;
  Object.keys(labels).forEach(checkLabel);
  const requests = new RequestCounts(checkBuckets(buckets));
  const connections = new ConnectionCounts();
  if (reactor) connections.include(reactor);
  const count: Middleware = async (c, next) => {
    const { reactor, reactor: { clock } } = c;
    const began = clock.monotonic();
    connections.include(reactor);
    await next();
    const failed = c.error !== undefined;
    requests.add(c.route ?? "(none)", clock.monotonic() - began, failed);
  };
  return Object.assign(count, {
    text: (): string =>
      expose([...requests.families(), ...connections.families()], labels),
  });
}
