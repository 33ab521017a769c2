// One round of a target's hosts, in libpq's order.
import type { Reactor } from "../../reactor/mod.ts";
import { reasonOf } from "../_text.ts";
import { Backend, type BackendOptions, type Role } from "./_backend.ts";
import { isRefusal, Login } from "./_login.ts";
import { PostgresError } from "./_postgres_error.ts";
import type { Host, Target } from "./_target.ts";

export interface RoundOptions extends Pick<BackendOptions, "listen"> {
  applicationName: string;
  signal: AbortSignal;
}

/** For each `target_session_attrs`, what is wrong with a server, if anything. */
const OBJECTIONS = {
  "any": () => false,
  "read-write": ({ readOnly }) => readOnly && "it is read-only",
  "read-only": ({ readOnly }) => !readOnly && "it is not read-only",
  "primary": ({ standby }) => standby && "it is a standby",
  "standby": ({ standby }) => !standby && "it is not a standby",
} satisfies Record<string, (role: Role) => string | false>;

/** Returns the first connection that serves, or throws why none does. */
export async function tryHosts(
  reactor: Reactor,
  target: Target,
  { applicationName, listen, signal }: RoundOptions,
): Promise<Backend> {
  const { hosts, connectTimeout, description } = target;
  const { target_session_attrs: wanted = "any" } = target.settings;
  const reasons = new Set<string>();
  let code: string | undefined;

  function note(host: Host, error: unknown): void {
    const reason = reasonOf(error).replace(/^Cannot connect to .*?: /, "");
    reasons.add(hosts.length > 1 ? `${host.description}: ${reason}` : reason);
    if (error instanceof PostgresError) code ??= error.code;
  }

  async function open(host: Host, login: Login): Promise<Backend> {
    signal.throwIfAborted();
    const backend = new Backend(reactor, host.endpoint, {
      connectTimeout,
      logIn: (session) => login.run(session, applicationName),
      listen,
    });
    try {
      await backend.opened;
      return backend;
    } catch (error) {
      note(host, error);
      const next = login.next(error);
      if (next) return await open(host, next);
      throw error;
    }
  }

  const passes = wanted === "prefer-standby"
    ? [OBJECTIONS.standby, OBJECTIONS.any]
    : [OBJECTIONS[wanted]];
  round: for (const objectionTo of passes) {
    for (const host of hosts) {
      try {
        const backend = await open(host, new Login(target, host));
        const objection = objectionTo(await backend.opened);
        if (!objection) return backend;
        backend.close();
        note(host, objection);
      } catch (error) {
        if (signal.aborted || isRefusal(error)) break round;
      }
    }
  }
  const why = [...reasons].join("; ") || "the client has stopped";
  throw new PostgresError(`Cannot connect to ${description}: ${why}`, {
    code,
    sent: false,
  });
}
