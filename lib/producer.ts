import { describeThrown } from './model/describe.js';
import type { Placement } from './model/enqueue-options.js';
import { CraftworkError } from './model/errors.js';
import type { Args, EnqueuedJob, Job } from './model/job.js';
import {
  draftOfCall,
  draftOfRequest,
  encodeDraft,
  type Encoding,
  type EnqueueMiddleware,
  type EnqueueRequest,
  type JobWrite,
} from './model/request.js';
import type { Acknowledgement, Sink, WorkflowPlan } from './model/write.js';
import { runChain } from './worker/chain.js';
import type { AnyMiddleware } from './worker/job-type.js';
import { encodeItem } from './workflow/aggregate.js';
import { type Item, outlineWorkflow } from './workflow/steps.js';

type Stored = EnqueuedJob | null;
/** Stores jobs that have all been checked. One that middleware has dropped is undefined. */
type Store = (writes: (JobWrite | undefined)[]) => Promise<Stored[]>;

function toJob({ stored, nowMs, dueMs }: Acknowledgement, { id, name, args }: JobWrite): Stored {
  if (!stored) return null;
  const job: EnqueuedJob & { runAt?: Date } = {
    id,
    name,
    args: (args ?? {}) as Args,
    enqueuedAt: new Date(nowMs - (nowMs % 1000)),
  };
  if (dueMs !== undefined) job.runAt = new Date(dueMs);
  return job;
}

function failureOfMany(results: PromiseSettledResult<unknown>[]): unknown {
  const errors = results.flatMap((it) =>
    it.status === 'rejected' ? [it.reason as CraftworkError] : [],
  );
  const [first] = errors;
  if (errors.length === results.length) {
    return errors.find((it) => it.code === 'MAYBE_STORED') ?? first;
  }
  const stored = `${results.length - errors.length} of ${results.length} jobs were stored`;
  return new CraftworkError('MAYBE_STORED', `Only ${stored}. ${describeThrown(first).message}`, {
    cause: first,
  });
}

/**
 * Takes jobs through their checks and any middleware to a sink, for an Enqueuer and for running
 * jobs. Its methods reject, and never throw.
 */
export class Producer {
  /** Calls that may have more to send, which the sink does not know of. */
  private readonly underWay = new Set<Promise<unknown>>();
  private closing: Promise<void> | undefined;

  constructor(
    private readonly sink: Sink,
    private readonly encoding: Encoding,
    private readonly middleware: readonly EnqueueMiddleware[],
  ) {}

  /** Not an async function, which would cost every job a promise and a suspended frame. */
  one(name: unknown, args: unknown, options: unknown, placement?: Placement): Promise<Stored> {
    try {
      this.checkOpen();
      const draft = draftOfCall(name, args, options, placement);
      if (this.middleware.length === 0)
        return this.sink.send(encodeDraft(draft, this.encoding), toJob);
    } catch (error) {
      return Promise.reject(error as CraftworkError);
    }
    const request = { ...(options as object), ...placement, name, args };
    return this.many(() => [{ request }]).then(([job = null]) => job);
  }

  /** Checks every job before it stores any. */
  async many(items: () => Item[]): Promise<Stored[]> {
    this.checkOpen();
    return this.track(this.submit(items(), (writes) => this.sendAll(writes)));
  }

  async workflow(
    kind: WorkflowPlan['kind'],
    steps: unknown,
    options: unknown,
  ): Promise<{ id: string }> {
    this.checkOpen();
    const outline = outlineWorkflow(kind, steps, options);
    const store: Store = async (writes) => {
      await this.sink.startWorkflow(outline.plan(writes));
      const acknowledgement = { stored: true, nowMs: Date.now() };
      return writes.map((write) => (write ? toJob(acknowledgement, write) : null));
    };
    await this.track(this.submit(outline.items, store));
    return { id: outline.id };
  }

  async aggregate(name: unknown, group: unknown, item: unknown, options: unknown): Promise<void> {
    this.checkOpen();
    await this.sink.send(
      encodeItem(name, group, item, options, this.encoding.maxJobBytes),
      () => {},
    );
  }

  /** Resolves after every pending call has settled. */
  close(): Promise<void> {
    return (this.closing ??= Promise.allSettled(this.underWay).then(() => this.sink.close()));
  }

  private checkOpen(): void {
    if (this.closing) throw new CraftworkError('INVALID_STATE', 'The Enqueuer has been closed.');
  }

  private track<T>(call: Promise<T>): Promise<T> {
    this.underWay.add(call);
    return call.finally(() => this.underWay.delete(call));
  }

  private encode({ request, path, ties }: Item): JobWrite {
    return encodeDraft(draftOfRequest(request, path), this.encoding, ties);
  }

  private submit(items: Item[], store: Store): Promise<Stored[]> {
    if (this.middleware.length > 0 && items.length > 0) return this.throughMiddleware(items, store);
    return store(items.map((item) => this.encode(item)));
  }

  private async sendAll(writes: (JobWrite | undefined)[]): Promise<Stored[]> {
    const sent = writes.map((write) =>
      write ? this.sink.send(write, toJob) : Promise.resolve(null),
    );
    try {
      return await Promise.all(sent);
    } catch {
      throw failureOfMany(await Promise.allSettled(sent));
    }
  }

  /** Each job's `next()` waits for the others, so that one refusal keeps them all from being stored. */
  private async throughMiddleware(items: Item[], store: Store): Promise<Stored[]> {
    for (const { request, path } of items) draftOfRequest(request, path);
    const writes = new Array<JobWrite | undefined>(items.length).fill(undefined);
    const awaited = new Set(items);
    let arrive: (item: Item) => void = () => {};
    let reject: (error: unknown) => void = () => {};
    const stored = new Promise<Stored[]>((resolve, fail) => {
      arrive = (item): void => {
        if (awaited.delete(item) && awaited.size === 0) resolve(store(writes));
      };
      reject = fail;
    });
    const refuse = (error: unknown): void => {
      // Even if a middleware hides the error.
      awaited.clear();
      reject(error);
    };

    const pass = async (item: Item, index: number): Promise<void> => {
      const given = item.request as EnqueueRequest;
      const request = { ...given, meta: { ...given.meta } };
      const innermost = async (): Promise<unknown> => {
        try {
          writes[index] = this.encode({ ...item, request });
          arrive(item);
        } catch (error) {
          refuse(error);
        }
        return (await stored)[index];
      };
      try {
        // The same rules for next() hold as around a handler.
        const layers = this.middleware as unknown as AnyMiddleware[];
        await runChain(layers, innermost, request as unknown as Job, undefined);
        arrive(item);
      } catch (error) {
        refuse(error);
        throw error;
      }
    };
    const [jobs] = await Promise.all([stored, ...items.map(pass)]);
    return jobs;
  }
}
