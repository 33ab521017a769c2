// What the daemon needs of a store. Nothing here is particular to SQLite.
import type {
  ClusterNode,
  Job,
  JobDefinition,
  JobEvent,
  JobRef,
  JobState,
} from "../job.ts";
import type { Repeat } from "../time/_repeat.ts";

/** How many jobs of each kind a {@linkcode View} holds. */
export const WINDOW = 16;

/** Which protocol a job came by. */
export type Origin = "control" | "two-line";

/** What a job asks for beyond one start at its time. Most jobs have no plan. */
export interface Plan
  extends Pick<Job, "name" | "retry" | "retryDelay" | "expires" | "on"> {
  readonly repeat?: Repeat;
}

/** A job that has no id yet. Times are milliseconds since 1970. */
export interface NewJob extends JobDefinition {
  readonly due: number;
  readonly queue: string;
  readonly user: string;
  readonly origin: Origin;
  readonly plan?: Plan;
  readonly after?: readonly JobRef[];
  /** Whether a job of its name that has not ended stands in for it. */
  readonly unique?: boolean;
}

/**
 * What a client can have changed. A request whose `key` has made a job before
 * gets that job.
 */
export type Request =
  | { readonly type: "add"; readonly job: NewJob; readonly key?: string }
  | { readonly type: "again"; readonly ref: JobRef; readonly key?: string }
  | { readonly type: "move"; readonly ref: JobRef; readonly due: number }
  /** A pending job becomes `removed`. A running one leaves the listing, and with `kill` is to be stopped, unless `onlyPending` refuses it. */
  | {
    readonly type: "remove";
    readonly ref: JobRef;
    readonly kill?: true;
    readonly onlyPending?: true;
  };

/** The job that a request made, found or changed. */
export interface Granted {
  readonly job: Job;
  readonly existing?: true;
  readonly refusal?: never;
}

/** What came of a request: a job, or the reason why it changed nothing. */
export type Outcome =
  | Granted
  | { readonly refusal: "state"; readonly job: Job }
  | { readonly refusal: "unknown" | "forgotten"; readonly ref: JobRef }
  | { readonly refusal: "full"; readonly limit: number }
  | { readonly refusal: "nowhere"; readonly on: string };

/** A job with all that it takes to run it. */
export interface FullJob {
  readonly job: Job;
  readonly definition: JobDefinition;
  readonly origin: Origin;
  /** The boot of the machine in which it was claimed. */
  readonly boot: string | null;
}

/** How an attempt ended. */
export interface Exit {
  readonly id: number;
  readonly state: Exclude<
    JobState,
    "pending" | "running" | "removed" | "skipped"
  >;
  readonly exitCode: number | null;
  readonly endedAt: number;
  readonly outputSize: number;
  readonly outputTruncated: boolean;
}

/** An exit, and what is to follow it. */
export interface Ending extends Exit {
  readonly attempt: number;
  readonly queue: string;
  /** When to try again, unless the job has been removed or killed meanwhile. */
  readonly retryAt?: number;
}

/** A pending job, as far as it takes to decide about it. */
export interface Entry {
  readonly id: number;
  readonly queue: string;
  readonly due: number;
  /** After this it must not start. */
  readonly deadline?: number;
  /** Whether a job that it waits for has failed, which ends its time at once. */
  readonly doomed?: boolean;
  /** Its series, if the next run has yet to be made. */
  readonly repeat?: Repeat;
}

/**
 * A decision about an entry. It is void if the job has been moved since, or if
 * it has a next run and the job has been doomed since.
 */
export interface Verdict {
  readonly id: number;
  readonly due: number;
  /** When the next run of its series is due. */
  readonly next?: number;
}

/** The little of the store that the next decisions depend on. */
export interface View {
  /** For each queue, the first jobs that wait for no other, in order of time and id. */
  readonly ready: Readonly<Record<string, readonly Entry[]>>;
  /** The jobs with the first deadlines. */
  readonly expiring: readonly Entry[];
  /** How many jobs of each queue are running. */
  readonly running: Readonly<Record<string, number>>;
  /** The first ended job for which the hook has yet to be called. */
  readonly owed?: number;
  /** The limits on queues that other daemons set. */
  readonly limits?: Readonly<Record<string, number>>;
  /** The running jobs of daemons that have lost their lease. */
  readonly orphans?: readonly Job[];
}

/** One tick's work, in the order in which it is done. */
export interface Changes {
  readonly now: number;
  readonly requests: readonly Request[];
  readonly end: readonly Ending[];
  /** The ends of the view's orphans, which are void if their daemon is back. */
  readonly orphaned: readonly Ending[];
  readonly skip: readonly Verdict[];
  readonly claim: readonly Verdict[];
  /** The jobs for which the hook has been called. */
  readonly paid: readonly number[];
  /** Whether a view is wanted, as it is after the changes. */
  readonly look: boolean;
}

/** What came of {@linkcode Changes}. */
export interface Committed {
  /** One for each of `requests`. */
  readonly outcomes: readonly Outcome[];
  /**
   * Those of `claim` that could still start, and any whose claim was made with
   * no answer. Only these may be launched.
   */
  readonly claimed: readonly FullJob[];
  /** All since the last commit, in order. */
  readonly events: readonly JobEvent[];
  readonly view?: View;
  /** Those of the events that are other daemons' work. */
  readonly foreign?: ReadonlySet<JobEvent>;
  /** Whether events are missing, since this daemon fell too far behind. */
  readonly gap?: boolean;
  /** This daemon's attempts that another has killed, or has taken for lost. */
  readonly stop?: readonly Pick<Ending, "id" | "attempt">[];
}

/** Which jobs to list. */
export interface Filter {
  /** Whether to include jobs that have ended or were removed while running. */
  readonly all?: boolean;
  readonly queue?: string;
  readonly ids?: readonly number[];
}

/** The ends that a person should look into. An index of each store lists them too. */
export const FAILURES: readonly JobState[] = [
  "failed",
  "timed-out",
  "interrupted",
  "skipped",
];

/** A place in an order of time, and among equal times of id. */
export interface Place {
  readonly time: number;
  readonly id: number;
}

/**
 * Which jobs to browse. The `pending` come in order of their time. The others
 * come latest first: `running` by start, `failed` and `ended` by end, `all` by id.
 */
export interface Browsing {
  readonly group: "all" | "pending" | "running" | "failed" | "ended";
  /** Only jobs that come after this. */
  readonly after: Place;
  /** Narrows only `pending`, since nothing else has an index by queue. */
  readonly queue?: string;
  readonly limit: number;
}

/** A job that browsing came to. */
export interface Found extends Pick<Entry, "repeat"> {
  readonly job: Job;
}

/** How many jobs there are in three of the groups. */
export type Counts = Readonly<Record<"pending" | "running" | "failed", number>>;

/** How much history is kept. Only its age takes a job that is owed to the hook. */
export interface Retention {
  readonly endedSince: number;
  readonly maxJobs: number;
  readonly maxBytes: number;
}

/** An ended job that is beyond the retention. */
export interface Expired {
  readonly id: number;
  readonly attempts: number;
  readonly owed: boolean;
}

/** What any store is told of its daemon. */
export interface StoreOptions {
  /** What claims are marked with. */
  readonly boot: string;
  readonly maxPending: number;
  /** Whether each job that ends is owed to a hook. */
  readonly hooked: boolean;
}

/** Where jobs are kept. Every method rejects with an `AtError` of code `store`. */
export interface Store extends AsyncDisposable {
  /** Makes all of the changes or none, and resolves once they are on disk. */
  commit(changes: Changes): Promise<Committed>;
  /** The ids of this folder's running jobs, less any that a commit is yet to give. */
  claimed(): Promise<readonly number[]>;
  get(ref: JobRef): Promise<Job | undefined>;
  getFull(id: number): Promise<FullJob | undefined>;
  /** Up to `limit` jobs with ids above `after`, in order of id. */
  list(filter: Filter, after: number, limit: number): Promise<readonly Job[]>;
  /** Its cost goes by the limit, however many jobs are pending. */
  browse(browsing: Browsing): Promise<readonly Found[]>;
  counts(): Promise<Counts>;
  expired(retention: Retention): Promise<readonly Expired[]>;
  /** Deletes ended jobs. Their ids are not used again. */
  forget(ids: readonly number[]): Promise<void>;
  /** Deletes the keys of the requests that were made before `time`. */
  forgetKeys(time: number): Promise<void>;
}

/** The daemons that share a store. */
export interface Cluster {
  nodes(): Promise<readonly ClusterNode[]>;
  /** Resolves to whether there is such a node. */
  drain(node: string, draining: boolean): Promise<boolean>;
}

/** Stops a daemon that a shared store no longer serves. It is no fault of the program. */
export class Fenced extends Error {}
