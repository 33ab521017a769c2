// What goes into the fold, and what it holds.
import type { Job } from "../job.ts";
import type {
  Changes,
  Committed,
  Entry,
  Exit,
  Granted,
  Request,
  View,
} from "../store/_job_store.ts";

/** A request, and how to answer it. The fold only passes that on. */
export interface Asked {
  readonly request: Request;
  resolve(granted: Granted): void;
  reject(error: Error): void;
}

/** An exit, with its job as that was claimed. */
export interface Exited {
  readonly exit: Exit;
  readonly job: Job;
}

/** A time for which one kind of work is left alone. */
export interface Pause {
  readonly of: "store" | "batch";
  readonly duration: number;
}

/** What became of earlier effects. */
export type Report =
  | {
    readonly type: "committed";
    readonly changes: Changes;
    readonly committed: Committed;
  }
  | { readonly type: "failed"; readonly changes: Changes }
  | { readonly type: "resumed"; readonly of: Pause["of"] }
  | { readonly type: "called"; readonly id: number };

/** What is read from the machine on every tick. */
export interface Reading {
  readonly now: number;
  readonly load: number;
}

export interface Policy {
  readonly maxRunning: number;
  readonly queueLimits: Readonly<Record<string, number>>;
  readonly maxLoad: number;
  readonly batchInterval: number;
}

/** What a tick has decided to change in the store. */
type Decisions = Omit<Changes, "now" | "requests" | "look">;

/** The value of the fold. */
export interface State extends Decisions {
  // Carried from one tick to the next:
  /** Missing until the store has been read, and after it has failed. */
  readonly view: View | undefined;
  /** How many of this daemon's jobs the store has as running. */
  readonly running: number;
  /** What the store has yet to take. */
  readonly unrecorded: Pick<Changes, "end" | "paid">;
  readonly paused: Readonly<Record<Pause["of"], boolean>>;
  /** Whether the hook is at work. */
  readonly calling: boolean;
  /** The last job for which the launcher was told to get ready. */
  readonly prepared: Entry | undefined;

  // Like the decisions, for the last tick alone:
  readonly asked: readonly Asked[];
  /** Whether another daemon may have changed what the view shows. */
  readonly stale: boolean;
  readonly imminent: number | undefined;
  /** The job to call the hook for. */
  readonly call: number | undefined;
  readonly pauses: readonly Pause[];
  /** When a tick is next needed, if nothing else causes one. */
  readonly wakeAt: number | undefined;
}

export function initialState(running = 0): State {
  return {
    view: undefined,
    running,
    unrecorded: { end: [], paid: [] },
    paused: { store: false, batch: false },
    calling: false,
    prepared: undefined,
    asked: [],
    end: [],
    paid: [],
    orphaned: [],
    skip: [],
    claim: [],
    stale: false,
    imminent: undefined,
    call: undefined,
    pauses: [],
    wakeAt: undefined,
  };
}
