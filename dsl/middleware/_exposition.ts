// Prometheus's text format, version 0.0.4.

export type Labels = Readonly<Record<string, string | number>>;

export interface Sample {
  /** What a histogram adds to its name. */
  suffix?: string;
  labels?: Labels;
  value: number;
}

export interface Family {
  name: string;
  type: "counter" | "gauge" | "histogram";
  help: string;
  samples: Sample[];
}

function formatLabels(labels: Labels): string {
  const pairs = Object.entries(labels).map(([name, value]) =>
    `${name}="${`${value}`.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`
  );
  return pairs.length === 0 ? "" : `{${pairs.join(",")}}`;
}

/** The families as text, with `shared` on every sample. */
export function expose(families: Family[], shared: Labels): string {
  return families.flatMap(({ name, type, help, samples }) => [
    `# HELP ${name} ${help}\n`,
    `# TYPE ${name} ${type}\n`,
    ...samples.map(({ suffix = "", labels, value }) =>
      `${name}${suffix}${formatLabels({ ...shared, ...labels })} ${value}\n`
    ),
  ]).join("");
}
