// What goes into the fold, and what it holds.
import type { AtError } from "../error.ts";
import type { Job } from "../job.ts";
import type {
  Changes,
  Committed,
  Exit,
  LaneName,
  NewJob,
} from "../store/_store.ts";
import { type Lane, UNREAD } from "./_lane.ts";

/** Whoever waits for the answer to a request. The fold only passes it on. */
export interface Caller {
  resolve(job: Job): void;
  reject(error: AtError): void;
}

export interface Submission {
  readonly job: NewJob;
  readonly caller: Caller;
}

export interface Withdrawal {
  readonly id: number;
  readonly caller: Caller;
}

export type Request = Submission | Withdrawal;

/** A time for which one kind of work is left alone. */
export interface Rest {
  readonly of: "store" | "batch";
  readonly duration: number;
}

/** What became of earlier effects. */
export type Report =
  | { readonly type: "committed"; readonly committed: Committed }
  | { readonly type: "failed"; readonly changes: Changes }
  | { readonly type: "rested"; readonly of: Rest["of"] };

/** What is read from the machine on every tick. */
export interface Reading {
  readonly now: number;
  readonly load: number;
}

export interface Policy {
  readonly maxPending: number;
  readonly maxRunning: number;
  readonly maxLoad: number;
  readonly batchInterval: number;
}

/** What the fold carries from one tick to the next. */
export interface Ledger {
  readonly waiting: Readonly<Record<LaneName, Lane>>;
  /** Counts of what the store holds. */
  readonly pending: number;
  readonly running: number;
  /** Exits that the store has yet to take. */
  readonly unrecorded: readonly Exit[];
  readonly resting: Readonly<Record<Rest["of"], boolean>>;
  /** The last job for which the launcher was told to get ready. */
  readonly prepared: number | undefined;
}

/** The ledger, and what was decided in the last tick alone. */
export interface State extends Ledger {
  readonly accepted: readonly Submission[];
  readonly rejected: readonly Submission[];
  readonly withdrawn: readonly Withdrawal[];
  readonly launched: readonly number[];
  readonly imminent: number | undefined;
  readonly ended: readonly Exit[];
  readonly rests: readonly Rest[];
  /** When a tick is next needed, if nothing else causes one. */
  readonly wakeAt: number | undefined;
}

export function initialState(pending: number, running: number): State {
  return {
    waiting: { timed: UNREAD, batch: UNREAD },
    pending,
    running,
    unrecorded: [],
    resting: { store: false, batch: false },
    prepared: undefined,
    accepted: [],
    rejected: [],
    withdrawn: [],
    launched: [],
    imminent: undefined,
    ended: [],
    rests: [],
    wakeAt: undefined,
  };
}
