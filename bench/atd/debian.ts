// Debian's at and atd. Their spool and pid file have fixed paths, so they run
// in a mount namespace, where those lead to a folder of the benchmark's. An atd
// that is in use on the machine neither sees the jobs nor hears of them.
import { output } from "../_support.ts";
import { ENV_PREFIX } from "./_daemon.ts";

const AT = "/usr/bin/at";
const ATD = "/usr/sbin/atd";
const PATIENCE = 60_000;
const MAKE_SPOOL = `cd "$0" && mkdir -p run spool/atjobs spool/atspool &&
  touch spool/atjobs/.SEQ && chown -R daemon:daemon spool`;

/** Runs `code` in `cwd`, with the spool and the pid file there. */
function apart(cwd: string, code: string): string[] {
  const mounts = `set -e; cd "$0"
    mount -n --bind spool /var/spool/cron; mount -n --bind run /run`;
  return [
    ...ENV_PREFIX,
    "unshare",
    "-m",
    "sh",
    "-c",
    `${mounts}; ${code}`,
    cwd,
  ];
}

/** Whether they can be run here. If not, says why. */
export async function hasDebianAtd(): Promise<boolean> {
  try {
    await Promise.all([Deno.stat(AT), Deno.stat(ATD)]);
    if (Deno.uid() !== 0) throw new Error("it needs root");
    await output(["unshare", "-m", "true"]);
    return true;
  } catch (error) {
    console.error(`Skipping Debian's atd: ${(error as Error).message}`);
    return false;
  }
}

/** Its times are whole minutes, so the jobs are queued before it starts. */
export async function underDebianAtd(
  script: string,
  count: number,
  cwd: string,
): Promise<number> {
  await output(["sh", "-c", MAKE_SPOOL, cwd]);
  await Deno.writeTextFile(`${cwd}/job`, `${script}\n`);
  await output(
    apart(cwd, `for _ in $(seq ${count}); do ${AT} -M -f job now; done`),
  );
  const [program, ...args] = apart(cwd, `: >began; exec ${ATD} -f`);
  await using _atd = new Deno.Command(program, { args }).spawn();
  const deadline = Date.now() + PATIENCE;
  const holdsJobs = (folder: string) =>
    Deno.readDirSync(`${cwd}/spool/${folder}`)
      .some(({ name }) => name !== ".SEQ");
  while (holdsJobs("atjobs") || holdsJobs("atspool")) {
    if (Date.now() > deadline) {
      throw new Error(`Cannot run ${ATD}: it took over ${PATIENCE} ms`);
    }
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
  return (await Deno.stat(`${cwd}/began`)).mtime!.getTime();
}
