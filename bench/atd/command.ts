import { median, output, ratio } from "../_support.ts";
import { commandArgs, projectFile, type Row, startSubject } from "./_daemon.ts";

const CALLS = 30;

/** One call of `at` from spawn to exit, beside a Deno program that does nothing. */
export async function command(): Promise<Row[]> {
  await using subject = await startSubject();
  const { stateDir } = subject;
  const [empty, bundle] = [`${stateDir}/empty.js`, `${stateDir}/at.js`];
  await Deno.writeTextFile(empty, "");
  const job = ["--state-dir", stateDir, "-f", empty, "noon", "tomorrow"];
  const programs = new Map([
    ["nothing", ["run", "-A", "--no-config", empty]],
    ["source", [...commandArgs("at"), ...job]],
  ]);
  await output([
    ...[Deno.execPath(), "bundle", "--config", projectFile("deno.json")],
    ...["-o", bundle, projectFile("atd/cli/at.ts")],
  ]).then(
    () => programs.set("bundle", ["run", "-A", "--no-config", bundle, ...job]),
    (error) => console.error(`Skipping the bundle: ${error.message}`),
  );

  const samples = new Map(
    [...programs.keys()].map((name) => [name, [] as number[]]),
  );
  for (let call = 0; call < CALLS; call++) {
    for (const [name, args] of programs) {
      const began = performance.now();
      await output([Deno.execPath(), ...args]);
      samples.get(name)!.push(performance.now() - began);
    }
  }
  const floor = samples.get("nothing")!;
  samples.delete("nothing");
  return [...samples].map(([name, times]) => [
    `at, end to end from ${name}, ms`,
    median(times).toFixed(0),
    `${ratio(times, floor)} an empty program`,
  ]);
}
