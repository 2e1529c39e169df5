import { show } from '../model/describe.js';
import { invalid } from '../model/errors.js';
import type { Args, Job } from '../model/job.js';
import { callable } from '../model/options.js';
import type { EnqueueMiddleware } from '../model/request.js';
import type { Schedule } from '../model/schedule.js';
import { runChain } from './chain.js';
import type { AnyMiddleware, JobType } from './job-type.js';
import type { RunningJob } from './running-job.js';
import { parseArgs } from './schema.js';

/** A class, or a function that makes the context for a job. */
export type ContextSource<Context> =
  (new () => Context) | ((job: Job) => Context | Promise<Context>);

/** A name's keys go to Redis in one command, which Lua caps near 8,000 values. */
const MOST_NAMES = 5000;

function contextMaker(source: ContextSource<unknown> | undefined): (job: Job) => unknown {
  if (!source) return () => ({});
  // Arrow and async functions have no prototype, and cannot be called with new.
  if (!source.prototype) return source as (job: Job) => unknown;
  const Context = source as new (job?: Job) => unknown;
  const isClass = Object.getOwnPropertyDescriptor(source, 'prototype')?.writable === false;
  // A plain function is an old-style constructor or a factory, and new suits both.
  return isClass ? (): unknown => new Context() : (job): unknown => new Context(job);
}

/** Everything that has been registered on a pool, and how a job goes through it. */
export class Registry {
  readonly types = new Map<string, JobType>();
  readonly schedules: Schedule[] = [];
  /** For the jobs that handlers enqueue. */
  readonly enqueueMiddleware: EnqueueMiddleware[] = [];
  private readonly middleware: AnyMiddleware[] = [];
  private readonly makeContext: (job: Job) => unknown;

  constructor(context: ContextSource<unknown> | undefined) {
    this.makeContext = contextMaker(context);
  }

  addMiddleware(middleware: unknown): void {
    this.middleware.push(callable(middleware, 'A middleware') as AnyMiddleware);
  }

  addType(type: JobType): void {
    if (this.types.has(type.name)) throw invalid(`Job ${show(type.name)} is registered twice.`);
    if (this.types.size === MOST_NAMES) throw invalid(`A pool takes ${MOST_NAMES} names at most.`);
    this.types.set(type.name, type);
  }

  addSchedule(schedule: Schedule): void {
    if (this.schedules.some(({ id }) => id === schedule.id)) {
      throw invalid(`Schedule for ${show(schedule.name)}: ${show(schedule.spec)} is added twice.`);
    }
    this.schedules.push(schedule);
  }

  /** Checks the args, makes a context and runs the chain. Returns the result, or a promise of it. */
  perform(type: JobType, job: RunningJob): unknown {
    if (!type.schema) return this.runInContext(type, job);
    return parseArgs(type.schema, job.args).then((args) => {
      job.args = args as Args;
      return this.runInContext(type, job);
    });
  }

  private runInContext(type: JobType, job: Job): unknown {
    const chain =
      type.middleware.length > 0 ? [...this.middleware, ...type.middleware] : this.middleware;
    const context = this.makeContext(job);
    if (typeof (context as Partial<PromiseLike<unknown>> | undefined)?.then === 'function') {
      return Promise.resolve(context).then((made) => runChain(chain, type.handler, job, made));
    }
    return runChain(chain, type.handler, job, context);
  }
}
