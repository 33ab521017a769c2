import { HOUR, SECOND } from "@std/datetime/constants";
import { userInfo } from "node:os";
import { defaultLogger, describeError, printable } from "../../internal/log.ts";
import type { NetAddress } from "../../reactor/address.ts";
import type { Logger } from "../../reactor/logger.ts";
import { Reactor } from "../../reactor/reactor.ts";
import { systemClock } from "../../signal/clock.ts";
import { discard } from "../_files.ts";
import { withoutNodeShim, workingDirectory } from "../_surroundings.ts";
import { shown } from "../_text.ts";
import { controlApp } from "../protocol/_control.ts";
import type { Surroundings } from "../protocol/_submission.ts";
import type { JobService } from "../schedule/_job_service.ts";
import { openStateFolder } from "../state/_folder.ts";
import { socketAddress } from "../state/_socket.ts";
import { Fenced, type FullJob } from "../store/_job_store.ts";
import { openBackend } from "./_backend.ts";
import { limitsOf } from "./_check_limits.ts";
import { clusterOf } from "./_cluster_options.ts";
import { checkPort, forgetPort, openPort } from "./_port.ts";
import type { DaemonOptions } from "./options.ts";

/** How long the last answers may take to leave. */
const STOP_GRACE = 2 * SECOND;
/** How long a client may leave its answer unread, as `atq | less` does. */
const SLOW_READER = HOUR;

const ERRORS_ONLY: Logger = { ...defaultLogger, debug() {}, info() {} };

/** What the `atd` command hears of, beyond what a library user does. */
export interface Observer {
  /** Called when clients can connect, and before any job starts. */
  onReady?(addr: NetAddress | undefined): void;
  onSpawn?(job: FullJob, pid: number, jobs: JobService): void;
}

export interface RunningDaemon {
  readonly stateDir: string;
  readonly addr: NetAddress | undefined;
  readonly webUrl: string | undefined;
  readonly jobs: JobService;
  readonly stopped: Promise<void>;
  stop(): Promise<void>;
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container's user often has no name.
    return String(Deno.uid());
  }
}

function checkHook(command: unknown): void {
  if (command === undefined) return;
  if (typeof command === "string" && /^[^\0]+$/.test(command)) return;
  throw new TypeError(
    `Cannot start the daemon: onEnd must be a command for /bin/sh, received ${
      shown(command)
    }`,
  );
}

function surroundingsOfDaemon(): Surroundings {
  return {
    user: userName(),
    cwd: workingDirectory(),
    env: withoutNodeShim(Deno.env.toObject()),
    umask: Deno.umask(),
  };
}

/** Puts the daemon together. If any part fails, no job has been started. */
export async function bootstrap(
  options: DaemonOptions,
  observer: Observer = {},
): Promise<RunningDaemon> {
  const { port, web, sendmail, onEnd, logger = ERRORS_ONLY } = options;
  const limits = limitsOf(options);
  checkPort(options);
  checkHook(onEnd);
  const cluster = clusterOf(options);
  const surroundings = surroundingsOfDaemon();

  await using stack = new AsyncDisposableStack();
  const paths = stack.use(await openStateFolder(options.stateDir));
  forgetPort(paths);
  const socket = stack.use(socketAddress(paths));
  const { jobs, scheduler, clock } = stack.use(
    await openBackend(paths, {
      limits,
      cluster,
      clock: options.clock ?? systemClock,
      sendmail,
      hook: onEnd === undefined
        ? undefined
        : { command: onEnd, ...surroundings },
      onSpawn(job, pid) {
        logger.debug(`Job ${job.job.id} started as process group ${pid}`);
        observer.onSpawn?.(job, pid, jobs);
      },
      onEnd: ({ id, state, exitCode }) =>
        logger.debug(
          `Job ${id} ended as ${state}, status ${exitCode ?? "unknown"}`,
        ),
      onTrouble: (message) => logger.error(printable(message)),
    }),
  );

  // Clients live in real time, whatever the clock of the jobs.
  const reactor = new Reactor({ logger });
  stack.defer(() => forgetPort(paths));
  stack.defer(() => reactor.stop({ grace: STOP_GRACE }));
  const service = { ...limits, clock, surroundings, node: cluster?.node };
  const addr = port === undefined ? undefined : openPort(
    reactor,
    { ...options, port },
    { ...service, paths, submit: (job) => jobs.submit(job) },
  );
  // Loaded only for this, so that other daemons start without it.
  const webUrl = web === undefined ? undefined : stack.use(
    await (await import("../web/_server.ts"))
      .serveWeb(jobs, {
        ...options,
        ...service,
        port: web,
        reactor,
        logger,
        paths,
      }),
  ).url;
  // The lock shows that whoever made a socket here is gone.
  discard(paths.socket);
  await controlApp(jobs, { ...service, reactor, logger, webUrl }).listen({
    path: socket.path,
    writeTimeout: SLOW_READER,
  });
  Deno.chmodSync(paths.socket, 0o600);

  // The address has the secret, so it stays out of the log.
  const page = webUrl ? ", and a page whose address atq --web prints" : "";
  logger.info(`Ready, with the state folder ${printable(paths.dir)}${page}`);
  observer.onReady?.(addr);
  await scheduler.start();
  const parts = stack.move();
  const stopped = scheduler.finished.finally(() => parts.disposeAsync());
  stopped.catch((error) =>
    logger.error(
      error instanceof Fenced ? printable(error.message) : describeError(error),
    )
  );
  return {
    stateDir: paths.dir,
    addr,
    webUrl,
    jobs,
    stopped,
    stop: () => (scheduler.stop(), stopped),
  };
}
