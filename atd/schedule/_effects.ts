import {
  type Changes,
  type Request,
  type View,
  WINDOW,
} from "../store/_job_store.ts";
import type { Reading, State } from "./_fold_state.ts";

/** What the loop has to do for one tick. */
export interface Effects
  extends Pick<State, "asked" | "pauses" | "imminent" | "call"> {
  /** The tick's one transaction, if it needs one. */
  readonly changes: Changes | undefined;
}

/** Most new jobs come after all that the view holds, and leave it as it is. */
function isOutOfSight(request: Request, { ready }: View): boolean {
  if (request.type !== "add") return false;
  const { queue, due, after, plan } = request.job;
  const last = ready[queue]?.[WINDOW - 1];
  return last && due >= last.due && !after && !plan?.expires;
}

/** Turns a tick's decisions into work. */
export function effectsOf(state: State, { now }: Reading): Effects {
  const { view, asked, end, orphaned, skip, claim, paid } = state;
  const { stale, pauses, imminent, call } = state;
  const work = { end, orphaned, skip, claim, paid };
  const requests = asked.map(({ request }) => request);
  const look = view
    ? stale || Object.values(work).some(({ length }) => length > 0) ||
      !requests.every((request) => isOutOfSight(request, view))
    : !state.paused.store;
  const changes = look || requests.length > 0
    ? { now, requests, ...work, look }
    : undefined;
  return { changes, asked, pauses, imminent, call };
}
