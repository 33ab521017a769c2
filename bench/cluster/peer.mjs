// graphile-worker or pg-boss on Node. The argument is the task, as JSON.
import { execFile } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import process from "node:process";
import { setTimeout as pause } from "node:timers/promises";
import { promisify } from "node:util";

const { name, module, task, url, ...options } = JSON.parse(process.argv[2]);
const library = await import(module);
/** As on the page of graphile-worker about performance. */
const CONCURRENCY = 24;

const shell = ({ script, cwd }) =>
  promisify(execFile)("/bin/sh", ["-c", script], { cwd, env: options.env });

const QUEUES = {
  async "graphile-worker"(maxPoolSize) {
    const shared = {
      connectionString: url,
      logger: new library.Logger(() => () => {}),
    };
    const utils = await library.makeWorkerUtils({ ...shared, maxPoolSize });
    await utils.migrate();
    return {
      add: (job, runAt) => utils.addJob("shell", job, { runAt }),
      work: () =>
        library.run({
          ...shared,
          taskList: { shell },
          preset: {
            worker: {
              concurrentJobs: CONCURRENCY,
              maxPoolSize: CONCURRENCY + 1,
              localQueue: { size: CONCURRENCY + 1 },
              completeJobBatchDelay: 0,
              failJobBatchDelay: 0,
            },
          },
        }),
    };
  },
  async "pg-boss"(max) {
    const boss = new library.PgBoss({
      connectionString: url,
      max,
      schedule: false,
    });
    await boss.start();
    await boss.createQueue("shell");
    return {
      add: (job, startAfter) => boss.send("shell", job, { startAfter }),
      work: () =>
        boss.work("shell", {
          batchSize: CONCURRENCY,
          localConcurrency: 2,
          burstWhenBatchFull: true,
          pollingIntervalSeconds: 0.5,
        }, async (jobs) => {
          await Promise.all(jobs.map(({ data }) => shell(data)));
        }),
    };
  },
};

const TASKS = {
  /** Prints the submissions a second, once the pool is open and warm. */
  async submit({ connections, duration }) {
    const { add } = await QUEUES[name](connections);
    const later = new Date(Date.now() + 3_600_000);
    async function rate(duration) {
      let count = 0;
      const began = performance.now();
      await Promise.all(Array.from({ length: connections }, async () => {
        for (; performance.now() - began < duration; count++) {
          await add({ script: "echo hello" }, later);
        }
      }));
      return count / (performance.now() - began) * 1000;
    }
    await rate(500);
    console.log(await rate(duration));
  },
  async fill({ script, count, cwd }) {
    const { add } = await QUEUES[name](4);
    await Promise.all(
      Array.from({ length: count }, () => add({ script, cwd })),
    );
  },
  /** Works from the time `from`, until `count` jobs have signed the file `ran`. */
  async work({ from, count, cwd }) {
    const { work } = await QUEUES[name](10);
    await pause(Math.max(from - Date.now(), 0));
    await work();
    const ran = () =>
      existsSync(`${cwd}/ran`) ? readFileSync(`${cwd}/ran`, "utf8") : "";
    do await pause(200); while (ran().split("\n").length <= count);
  },
};

await TASKS[task](options);
process.exit();
