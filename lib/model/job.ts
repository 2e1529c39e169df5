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
