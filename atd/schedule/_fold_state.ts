// What goes into the fold, and what it holds.
import type { AtError } from "../error.ts";
import type { Job } from "../job.ts";
import type {
  Changes,
  Committed,
  Exit,
  JobClass,
  NewJob,
} from "../store/_job_store.ts";
import { type RunQueue, UNREAD } from "./_run_queue.ts";

/** Answers one request. The fold only passes it on. */
export interface Responder {
  resolve(job: Job): void;
  reject(error: AtError): void;
}

export interface SubmitRequest {
  readonly job: NewJob;
  readonly responder: Responder;
}

export interface RemoveRequest {
  readonly id: number;
  readonly responder: Responder;
}

export type Request = SubmitRequest | RemoveRequest;

/** A time for which one kind of work is left alone. */
export interface Pause {
  readonly of: "store" | "batch";
  readonly duration: number;
}

/** What became of earlier effects. */
export type Report =
  | { readonly type: "committed"; readonly committed: Committed }
  | { readonly type: "failed"; readonly changes: Changes }
  | { readonly type: "resumed"; readonly of: Pause["of"] };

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

/** The value of the fold. */
export interface State {
  // Carried from one tick to the next:
  readonly waiting: Readonly<Record<JobClass, RunQueue>>;
  /** Counts of what the store holds. */
  readonly pending: number;
  readonly running: number;
  /** Exits that the store has yet to take. */
  readonly unrecorded: readonly Exit[];
  readonly paused: Readonly<Record<Pause["of"], boolean>>;
  /** The last job for which the launcher was told to get ready. */
  readonly prepared: number | undefined;

  // Decided in the last tick, and for it alone:
  readonly accepted: readonly SubmitRequest[];
  readonly rejected: readonly SubmitRequest[];
  readonly removals: readonly RemoveRequest[];
  readonly launched: readonly number[];
  readonly imminent: number | undefined;
  readonly ended: readonly Exit[];
  readonly pauses: readonly Pause[];
  /** When a tick is next needed, if nothing else causes one. */
  readonly wakeAt: number | undefined;
}

export function initialState(pending: number, running: number): State {
  return {
    waiting: { timed: UNREAD, batch: UNREAD },
    pending,
    running,
    unrecorded: [],
    paused: { store: false, batch: false },
    prepared: undefined,
    accepted: [],
    rejected: [],
    removals: [],
    launched: [],
    imminent: undefined,
    ended: [],
    pauses: [],
    wakeAt: undefined,
  };
}
