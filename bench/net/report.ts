import { median, printTable, ratio, summary } from "../_support.ts";
import { BULK, CONNECTIONS, FRAMES, SERVERS, VARIANTS } from "./cases.ts";
import { barChart } from "./chart.ts";
import type { Name } from "./contenders.ts";
import type { Sample } from "./trial.ts";

/** The samples of a case for a server, one a round. None if it was skipped. */
export type Samples = (name: string, contender: Name) => Sample[];

const KIB = 1024;

/** Prints the tables, without the rows and tables that have no figure. */
export function report(samples: Samples): void {
  const rate = (name: string, who: Name, unit = 1000) =>
    samples(name, who).map(({ rate }) => rate / unit);
  const p99 = (name: string, who: Name) =>
    samples(name, who).map(({ p99 }) => p99 / 1000);
  const growth = (name: string, who: Name, unit: number) =>
    samples(name, who).map(({ growth }) => growth / unit);
  const flights = ["1 in flight", "32 in flight"];
  /** The rates of `who`, each followed by the ratio of `over` to `under`. */
  const rateRow = (
    who: Name,
    over: Name,
    under: Name,
  ): string[] => [
    who,
    ...flights.flatMap((
      name,
    ) => [
      summary(rate(name, who), 0),
      ratio(rate(name, over), rate(name, under)),
    ]),
  ];
  const table = (title: string, header: string[], rows: string[][]): void => {
    const filled = rows.filter((row) =>
      row.slice(1).some((cell) => cell !== "-")
    );
    if (filled.length > 0) printTable(title, header, filled);
  };

  table(
    "Thousands of requests a second, and Tickwire's speed against each",
    ["server", ...flights.flatMap((name) => [name, "ratio"])],
    SERVERS.map((who) => rateRow(who, "Tickwire", who)),
  );
  table(
    "Latency, accepting and memory",
    [
      "server",
      "p99 ms, 1",
      "p99 ms, 32",
      "thousand accepts a second",
      "KiB a connection",
    ],
    SERVERS.map((who) => [
      who,
      ...flights.map((name) => summary(p99(name, who))),
      summary(rate("accept", who), 1),
      summary(growth("10000 idle", who, 10_000 * KIB), 1),
    ]),
  );
  table(
    "Other ways to write it, against the plain app",
    ["variant", ...flights.flatMap((name) => [name, "ratio"])],
    VARIANTS.map((who) => rateRow(who, who, "Tickwire")),
  );
  table(
    "Echo of bulk bytes, in MiB a second",
    [
      "connections × KiB in flight",
      "Deno loop",
      "receiveData",
      "ratio",
      "peek",
      "ratio",
    ],
    BULK.map(([connections, size]) => {
      const speed = (who: Name) =>
        rate(`bulk on ${connections}`, who, 2 ** 20 / size);
      const theirs = speed("Deno echo");
      const ours = [speed("Tickwire echo"), speed("Tickwire peek")];
      return [
        `${connections} × ${size / 1024}`,
        summary(theirs, 0),
        ...ours.flatMap((
          speeds,
        ) => [summary(speeds, 0), ratio(speeds, theirs)]),
      ];
    }),
  );
  table(
    "Growth with the number of connections",
    [
      "connections",
      "µs to open each",
      "MiB when idle",
      "µs a request, all busy",
      "the same, Deno loop",
    ],
    CONNECTIONS.map((count) => [
      `${count}`,
      summary(
        rate(`${count} idle`, "Tickwire", 1e6).map((rate) => 1 / rate),
        0,
      ),
      summary(growth(`${count} idle`, "Tickwire", KIB * KIB), 1),
      ...(["Tickwire", "Deno loop"] as const).map((who) =>
        summary(rate(`${count} busy`, who, 1e6).map((rate) => 1 / rate), 1)
      ),
    ]),
  );
  table(
    "Growth with the size of a frame",
    ["KiB a line", "µs a request", "ns a byte", "MiB of growth"],
    FRAMES.map((size) => {
      const micros = rate(`${size} a frame`, "long lines", 1e6).map((rate) =>
        1 / rate
      );
      return [
        `${size / 1024}`,
        summary(micros, 0),
        summary(micros.map((time) => time * 1000 / size)),
        summary(growth(`${size} a frame`, "long lines", KIB * KIB), 0),
      ];
    }),
  );
}

export function chart(samples: Samples): string {
  return barChart(
    ["1 in flight", "32 in flight"].map((name) => ({
      title: `Thousands of requests a second, ${name}`,
      bars: SERVERS.filter((who) => samples(name, who).length > 0)
        .map((
          who,
        ) => [who, median(samples(name, who).map(({ rate }) => rate / 1000))]),
    })),
    "Tickwire",
  );
}
