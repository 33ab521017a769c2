// The scheduler in docs/tutorial.md. It reads a command and a time on two
// lines of standard input, and ends when the input has and no job is left.
import { lines, Reactor } from "@tickwire/tickwire/reactor";
import {
  alarm,
  asyncInput,
  feedback,
  foldp,
  input,
  lift,
} from "@tickwire/tickwire/signal";
import { effectsOf, noJobs, type Request, update } from "./jobs.ts";

async function* pairs(source: AsyncIterable<string>): AsyncIterable<Request> {
  let command: string | undefined;
  for await (const line of source) {
    if (command !== undefined) yield { command, time: line };
    command = command === undefined ? line : undefined;
  }
}

await using reactor = new Reactor();
const requests = asyncInput(pairs(reactor.openKeyboard().frames(lines())));
const now = input(() => Date.now(), { every: Infinity });
const jobs = feedback(noJobs, (previous) => {
  const due = alarm(previous.lift(({ waiting }) => waiting.at(0)?.due));
  return foldp(noJobs, [now, requests, due], update);
});
const main = lift([jobs, requests], effectsOf);

for await (const { commands, replies } of main) {
  for (const reply of replies) console.log(reply);
  for (const command of commands) {
    new Deno.Command("/bin/sh", { args: ["-c", command], stdin: "null" })
      .spawn();
  }
}
