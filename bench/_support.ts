// What all benchmarks share: peers, child processes, statistics and tables.
import { fileURLToPath } from "node:url";

/** Where peers are installed. They are no dependency of the package. */
const PEERS = new URL("./.peers/", import.meta.url);

/** An npm package to compare with, at an exact version. */
export interface Peer {
  name: string;
  version: string;
}

/** The URL of a file within an installed peer, for `import()`. */
export function peerUrl({ name, version }: Peer, file: string): string {
  return new URL(`node_modules/${name}/${file}`, home({ name, version })).href;
}

// A folder each, because npm removes from a prefix what it was not asked for.
function home({ name, version }: Peer): URL {
  return new URL(`${name.replace("/", "+")}@${version}/`, PEERS);
}

/** Installs a peer unless it is there. If it cannot, says so and returns false. */
export async function installPeer(peer: Peer): Promise<boolean> {
  const spec = `${peer.name}@${peer.version}`;
  const stamp = new URL("installed", home(peer));
  try {
    if (await Deno.stat(stamp).catch(() => false)) return true;
    await Deno.mkdir(home(peer), { recursive: true });
    await output([
      "npm",
      "install",
      `--prefix=${fileURLToPath(home(peer))}`,
      "--ignore-scripts",
      "--no-audit",
      "--no-fund",
      spec,
    ]);
    await Deno.writeTextFile(stamp, "");
    return true;
  } catch (error) {
    console.error(`Skipping ${spec}: ${(error as Error).message}`);
    return false;
  }
}

/** Runs a program and returns its stdout. Throws if it fails or overruns. */
export async function output(
  [program, ...args]: string[],
  { timeout = 120_000 } = {},
): Promise<string> {
  const signal = AbortSignal.timeout(timeout);
  const result = await new Deno.Command(program, { args, signal }).output();
  const decoder = new TextDecoder();
  if (result.success) return decoder.decode(result.stdout);
  const cause = signal.aborted
    ? `it took over ${timeout} ms`
    : decoder.decode(result.stderr).trim();
  throw new Error(`Cannot run ${[program, ...args].join(" ")}: ${cause}`);
}

/** Runs a script in a Deno process of its own, and parses the JSON it prints. */
export async function inProcess<T>(script: URL, ...args: string[]): Promise<T> {
  const config = fileURLToPath(new URL("../deno.json", import.meta.url));
  const deno = [Deno.execPath(), "run", "-A", "--config", config];
  return JSON.parse(await output([...deno, script.href, ...args]));
}

export function pause(delay: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, delay));
}

/** Milliseconds that all the threads of a process have run. Only Linux tells. */
export function cpuTime(pid: number): number {
  if (Deno.build.os !== "linux") return NaN;
  return [...Deno.readDirSync(`/proc/${pid}/task`)]
    .map(({ name }) =>
      Deno.readTextFileSync(`/proc/${pid}/task/${name}/schedstat`)
    )
    .reduce((sum, line) => sum + parseInt(line) / 1e6, 0);
}

/** Runs the rivals in turn, `rounds` times over, and gives the results of each. */
export async function inTurns<T>(
  rounds: number,
  rivals: ReadonlyMap<string, () => Promise<T>>,
): Promise<Map<string, T[]>> {
  const results = new Map([...rivals.keys()].map((name) => [name, [] as T[]]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, run] of rivals) results.get(name)!.push(await run());
  }
  return results;
}

/** The middle value, or the mean of the middle two. */
export function median(samples: readonly number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Half the range of the middle half of the samples, as a fraction of their median. */
export function spread(samples: readonly number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const quarter = sorted.length >> 2;
  return (sorted.at(-1 - quarter)! - sorted[quarter]) / 2 / median(samples);
}

/** Such as `1.23 ±4%`, or `-` for something that was skipped. */
export function summary(samples: readonly number[], digits = 2): string {
  if (samples.length === 0) return "-";
  const percent = Math.round(spread(samples) * 100);
  return `${median(samples).toFixed(digits)} ±${percent}%`;
}

/** The median of `a` over `b`, turn by turn, or `-` if either was skipped. */
export function ratio(a: readonly number[], b: readonly number[]): string {
  if (a.length === 0 || b.length === 0) return "-";
  return `${median(a.map((value, i) => value / b[i])).toFixed(2)}x`;
}

/** Prints a Markdown table, with all but the first column aligned right. */
export function printTable(
  title: string,
  header: readonly string[],
  rows: readonly (readonly string[])[],
): void {
  const widths = header.map((name, column) =>
    Math.max(3, name.length, ...rows.map((row) => row[column].length))
  );
  const rule = widths.map((width, i) => (i ? ":" : "").padStart(width, "-"));
  const lines = [header, rule, ...rows].map((row) =>
    row.map((text, i) => i ? text.padStart(widths[i]) : text.padEnd(widths[i]))
  ).map((row) => `| ${row.join(" | ")} |`);
  console.log([title, "", ...lines, ""].join("\n"));
}
