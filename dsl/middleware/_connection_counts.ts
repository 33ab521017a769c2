import type { CloseReason } from "../../reactor/close_reason.ts";
import type { Reactor } from "../../reactor/reactor.ts";
import type { ReactorStats } from "../../reactor/stats.ts";
import type { Family } from "./_exposition.ts";

type Totals = Record<
  Exclude<keyof ReactorStats, "closes"> | CloseReason,
  number
>;

/** Each is there from the start, since `rate()` misses a series' first value. */
const NO_CLOSES: Record<CloseReason, number> = {
  local: 0,
  peer: 0,
  reset: 0,
  idle: 0,
  stalled: 0,
  overflow: 0,
  connect: 0,
  tls: 0,
  protocol: 0,
  error: 0,
  stop: 0,
  detach: 0,
};

const SERIES: Record<Exclude<keyof Totals, CloseReason>, [string, string]> = {
  connections: ["open_connections", "Connections that are open."],
  totalConnections: ["connections_total", "Connections in all."],
  refusedConnections: [
    "refused_connections_total",
    "Clients turned away for their address.",
  ],
  bytesRead: ["read_bytes_total", "Bytes read, after decryption."],
  bytesWritten: ["written_bytes_total", "Bytes written, before encryption."],
  droppedDatagrams: [
    "dropped_datagrams_total",
    "Datagrams that found their queue full.",
  ],
};

function plus(totals: Partial<Totals>, reactor: Reactor): Partial<Totals> {
  const { closes, ...counts } = reactor.stats;
  const sum: Record<string, number> = { ...totals };
  for (const [name, count] of Object.entries({ ...counts, ...closes })) {
    sum[name] = (sum[name] ?? 0) + count;
  }
  return sum;
}

/** The counters of the reactors that serve an app. Each of its servers may have its own. */
export class ConnectionCounts {
  readonly #running = new Set<Reactor>();
  readonly #seen = new WeakSet<Reactor>();
  /** Those of the reactors that have stopped, since a counter must not fall. */
  #past: Partial<Totals> = NO_CLOSES;

  include(reactor: Reactor): void {
    if (this.#seen.has(reactor)) return;
    this.#seen.add(reactor);
    this.#running.add(reactor);
    reactor.stopped.then(() => {
      this.#running.delete(reactor);
      this.#past = plus(this.#past, reactor);
    });
  }

  families(): Family[] {
    const totals = [...this.#running].reduce(plus, this.#past);
    const valueOf = (key: string): number => totals[key as keyof Totals] ?? 0;
    return [
      ...Object.entries(SERIES).map(([key, [name, help]]): Family => ({
        name: `tickwire_${name}`,
        type: name.endsWith("_total") ? "counter" : "gauge",
        help,
        samples: [{ value: valueOf(key) }],
      })),
      {
        name: "tickwire_closes_total",
        type: "counter",
        help: "Connections that have closed.",
        samples: Object.keys(NO_CLOSES).map((reason) => ({
          labels: { reason },
          value: valueOf(reason),
        })),
      },
    ];
  }
}
