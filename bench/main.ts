// Every benchmark in turn, each in a process of its own:
//   deno task bench [net|resp|client|signal|atd|cluster] [that benchmark's flags]
const ALL = ["net", "resp", "client", "signal", "atd", "cluster"];

const [first, ...flags] = Deno.args;
if (first !== undefined && !ALL.includes(first)) {
  console.error(
    `Cannot run the benchmark "${first}": expected one of ${ALL.join(", ")}`,
  );
  Deno.exit(2);
}

for (const name of first ? [first] : ALL) {
  const script = import.meta.resolve(`./${name}/main.ts`);
  const args = [
    "run",
    "-A",
    "--config",
    `${import.meta.dirname}/../deno.json`,
    script,
    ...flags,
  ];
  const { success } = await new Deno.Command(Deno.execPath(), { args }).spawn()
    .status;
  if (!success) Deno.exitCode = 1;
}
