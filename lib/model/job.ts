import type { EnqueueOptions, Placement } from './enqueue-options.js';
import type { JobRequest } from './request.js';

/** A job's arguments, where nothing more is known of them. */
export type Args = Record<string, unknown>;

/** The shape of a `Jobs` map: each job name with the type of its args. */
export type JobMap<Jobs> = { [Name in keyof Jobs]: object };

export type JobName<Jobs> = keyof Jobs & string;

/** The trailing parameters of a call. Args may be left out only where none is required. */
export type ArgsAnd<A, Options> =
  Record<string, never> extends A
    ? [args?: A | null, options?: Options]
    : [args: A, options?: Options];

/** A job that Redis has acknowledged. */
export interface EnqueuedJob<A = Args> {
  id: string;
  name: string;
  args: A;
  /** By Redis's clock, in whole seconds as it is stored. */
  enqueuedAt: Date;
  /** When a delayed job is due. */
  runAt?: Date;
}

export interface ScheduledJob<A = Args> extends EnqueuedJob<A> {
  runAt: Date;
}

/** The chain or batch that a running job belongs to. */
export interface JobWorkflow {
  readonly id: string;
  /** Adds members, which the workflow waits for as it does for this one. Not for callbacks. */
  add(steps: readonly JobRequest[]): Promise<(EnqueuedJob | null)[]>;
}

/** A running job, as handlers and middleware see it. */
export interface Job<A = Args> {
  readonly id: string;
  readonly name: string;
  /** `{}` for a job that was enqueued without args. */
  readonly args: A;
  /** The stored JSON text of the args, for integers that JavaScript would round. */
  readonly rawArgs: string;
  /** When the job last entered its queue. */
  readonly enqueuedAt: Date;
  /** How many attempts have failed so far. */
  readonly fails: number;
  /** The message of the latest failure. */
  readonly lastError: string | undefined;
  /**
   * Aborts when the handler should stop; `signal.reason.code` says why. Stop by throwing, as
   * `signal.throwIfAborted()` does: a handler that returns says that its work is done.
   */
  readonly signal: AbortSignal;
  /** The `meta` that it was enqueued with, or `{}`. */
  readonly meta: Readonly<Record<string, string>>;
  /** The job whose handler enqueued this one. */
  readonly parentId: string | undefined;
  /** What `saveCursor` was last given, in this attempt or an earlier one. */
  readonly cursor: unknown;
  /** In a chain: what the step before returned. Reading it throws if that could not be stored. */
  readonly previous: unknown;
  readonly workflow: JobWorkflow | undefined;

  /**
   * Stores up to 64 KiB of JSON with the job, for the next attempt to resume from. Rejects if the
   * pool no longer holds the job.
   */
  saveCursor(value: unknown): Promise<void>;
  /** Up to 4 KiB of JSON for `client.job()`, if the job is kept, and for subscribers. Never rejects. */
  progress(value: unknown): Promise<void>;
  /** Adds to a kept job's log, which has its last 1,000 lines of 2,000 characters. Never rejects. */
  log(line: string): Promise<void>;
  /** Enqueues a job that has this one as its parent. Resolves to `null` for a duplicate. */
  enqueue(
    name: string,
    args?: object | null,
    options?: EnqueueOptions & Placement,
  ): Promise<EnqueuedJob | null>;

  /** Leaves a note that `Client.busyWorkers()` shows. Free to call often. */
  checkin(message: string): void;

  /** The arg with this key, or an error that names the key, the wanted type and what was found. */
  argString(key: string): string;
  argInt(key: string): number;
  argNumber(key: string): number;
  argBool(key: string): boolean;
}

/** Runs the rest of the chain, and resolves to what the handler returned. */
export type Next = () => Promise<unknown>;

export type Handler<Context, A = Args> = (this: Context, job: Job<A>, context: Context) => unknown;

export type Middleware<Context, A = Args> = (
  this: Context,
  job: Job<A>,
  next: Next,
  context: Context,
) => unknown;
