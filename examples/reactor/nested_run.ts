// A library can call `run` without knowing whether its caller already has.
// deno run examples/reactor/nested_run.ts
import { Reactor } from "@tickwire/tickwire/reactor";

const reactor = new Reactor();

function library(): Promise<void> {
  return reactor.run(() => {
    reactor.addTimer(10, () => {
      console.log("the library's timer");
      reactor.stop();
    });
  });
}

await reactor.run(async () => {
  await library();
  console.log("the inner run has returned");
});
console.log("the outer run has returned");
