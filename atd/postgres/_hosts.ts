import type { Reactor } from "../../reactor/mod.ts";
import { reasonOf } from "../_text.ts";
import { Backend, type BackendOptions } from "./_backend.ts";
import { logIn } from "./_login.ts";
import { PostgresError } from "./_postgres_error.ts";
import type { Target } from "./_target.ts";

export interface RoundOptions extends Pick<BackendOptions, "onNotify"> {
  applicationName: string;
  signal: AbortSignal;
}

/** Tries each host once, and returns the first connection that serves. */
export async function tryHosts(
  reactor: Reactor,
  target: Target,
  { applicationName, onNotify, signal }: RoundOptions,
): Promise<Backend> {
  let failure;
  for (const host of target.hosts) {
    try {
      signal.throwIfAborted();
      const backend = new Backend(reactor, host.endpoint, {
        connectTimeout: target.connectTimeout,
        logIn: (session) => logIn(session, target, host, applicationName),
        onNotify,
      });
      await backend.opened;
      return backend;
    } catch (error) {
      failure = error;
    }
  }
  throw new PostgresError(
    `Cannot connect to ${target.description}: ${reasonOf(failure)}`,
    {
      code: failure instanceof PostgresError ? failure.code : undefined,
      sent: false,
    },
  );
}
