import { Enqueuer, ENQUEUER_OPTIONS } from '../enqueuer.js';
import type { JobMap } from '../model/job.js';
import { readOptions } from '../model/options.js';
import type { Encoding, EnqueueMiddleware } from '../model/request.js';
import { Producer } from '../producer.js';
import type { WorkerPool } from '../worker-pool.js';
import { ENCODING, workerPool } from './attempt.js';
import { Backend } from './backend.js';
import { type FakeJob, type FakeWorkflow, shown } from './entry.js';

export interface FakeEnqueuerOptions<Jobs extends JobMap<Jobs> = Record<string, object>> {
  /**
   * Runs each job that is due with this pool's handlers, once. An enqueue then resolves when its
   * jobs, and all that follow from them, have ended, and rejects with the first failure.
   */
  inline?: WorkerPool<unknown, Jobs>;
  /** As an Enqueuer's. Default: 1 MiB. */
  maxJobBytes?: number;
}

const OPTIONS = { inline: workerPool, maxJobBytes: ENQUEUER_OPTIONS.maxJobBytes };

/** Jobs run after the whole call, so that enqueue middleware never sees a handler's failure. */
class InlineProducer extends Producer {
  constructor(
    private readonly backend: Backend,
    encoding: Encoding,
    middleware: EnqueueMiddleware[],
  ) {
    super(backend, encoding, middleware);
  }

  override one(...args: Parameters<Producer['one']>): ReturnType<Producer['one']> {
    return this.backend.around(() => super.one(...args));
  }

  override many(...args: Parameters<Producer['many']>): ReturnType<Producer['many']> {
    return this.backend.around(() => super.many(...args));
  }

  override workflow(...args: Parameters<Producer['workflow']>): Promise<{ id: string }> {
    return this.backend.around(() => super.workflow(...args));
  }

  override aggregate(...args: Parameters<Producer['aggregate']>): Promise<void> {
    return this.backend.around(() => super.aggregate(...args));
  }
}

/** An Enqueuer that needs no Redis. It checks jobs as the real one does, and records them. */
export class FakeEnqueuer<
  Jobs extends JobMap<Jobs> = Record<string, object>,
> extends Enqueuer<Jobs> {
  /** @internal */
  readonly backend: Backend;

  constructor(options?: FakeEnqueuerOptions<Jobs>) {
    const { inline, ...limits } = readOptions('FakeEnqueuer', options, OPTIONS);
    const backend = new Backend(inline);
    super(undefined, (layers) => new InlineProducer(backend, { ...ENCODING, ...limits }, layers));
    this.backend = backend;
  }

  /** Every job so far, in order, whether or not it has run. Duplicates are left out. */
  get jobs(): FakeJob<Jobs>[] {
    return this.backend.memory.entries.map(shown) as FakeJob<Jobs>[];
  }

  /** Every chain and batch so far. `jobs` has only the steps whose turn has come. */
  get workflows(): FakeWorkflow<Jobs>[] {
    const flows = [...this.backend.memory.flows.values()];
    return flows.map((flow) => flow.describe()) as unknown as FakeWorkflow<Jobs>[];
  }

  /**
   * Stands for time passing: delivers the groups of `aggregate`, and in inline mode runs the jobs
   * that are delayed or snoozed. What those delay in turn waits for the next call.
   */
  flush(): Promise<void> {
    return this.backend.around(() => {
      this.backend.memory.flush();
      return Promise.resolve();
    });
  }

  /** Forgets all jobs, workflows and groups, and frees their ids and keys. Middleware stays. */
  clear(): void {
    this.backend.clear();
  }
}
