import type { Name } from "./contenders.ts";
import type { Load } from "./trial.ts";

export const SERVERS: Name[] = [
  "C floor",
  "Tickwire",
  "Bun",
  "Deno loop",
  "Node",
  "EventMachine",
];
export const VARIANTS: Name[] = [
  "200 routes",
  "string patterns",
  "one filter",
  "LineConnection",
  "async handler",
  "one plain use",
  "one async use",
  "metrics",
  "metrics and limits",
];
export const CONNECTIONS = [1000, 3000, 10_000];
export const FRAMES = [1024, 32 * 1024, 1024 * 1024];

/** Connections, and the bytes in flight on each. */
export const BULK = [[1, 8 * 1024 * 1024], [4, 1024 * 1024], [64, 64 * 1024]];

export type Case = [name: string, load: Load, contenders: Name[]];

export const CASES: Case[] = [
  ["1 in flight", { mode: "lines", connections: 64, size: 1 }, [
    ...SERVERS,
    ...VARIANTS,
  ]],
  ["32 in flight", { mode: "lines", connections: 64, size: 32 }, [
    ...SERVERS,
    ...VARIANTS,
  ]],
  ...BULK.map((
    [connections, size],
  ): Case => [`bulk on ${connections}`, { mode: "echo", connections, size }, [
    "Tickwire echo",
    "Tickwire peek",
    "Deno echo",
  ]]),
  ["accept", { mode: "churn", connections: 64, size: 1 }, SERVERS],
  ...CONNECTIONS.flatMap((connections): Case[] => [
    [
      `${connections} idle`,
      { mode: "idle", connections, size: 1 },
      connections === 10_000 ? SERVERS : ["Tickwire"],
    ],
    [`${connections} busy`, { mode: "lines", connections, size: 1 }, [
      "Tickwire",
      "Deno loop",
    ]],
  ]),
  ...FRAMES.map((
    size,
  ): Case => [`${size} a frame`, { mode: "frame", connections: 4, size }, [
    "long lines",
  ]]),
];
