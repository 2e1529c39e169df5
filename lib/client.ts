import {
  type BusyWorkerInfo,
  jobInfo,
  type JobPage,
  type PoolInfo,
  type QueueInfo,
  type ScheduleInfo,
} from './model/info.js';
import { jobName } from './model/names.js';
import { readOptions, text } from './model/options.js';
import {
  type JobFilter,
  type JobReference,
  type PageOptions,
  readFilter,
  readPageOptions,
  readReference,
} from './model/query.js';
import { Connection } from './store/connection.js';
import { type Action, actOnAll, actOnJob, type Place, readPage } from './store/places.js';
import { readBusyWorkers, readPools, readSchedules } from './store/pools.js';
import { configureQueue, readQueues } from './store/queues.js';
import {
  CONNECTION_OPTIONS,
  type ConnectionOptions,
  connectionSettings,
} from './store/settings.js';
import { Writer } from './store/writer.js';
import { concurrencyLimit } from './worker/job-type.js';

export type ClientOptions = ConnectionOptions;

const SCHEDULED: Place = { kind: 'scheduled' };
const RETRY: Place = { kind: 'retry' };
const DEAD: Place = { kind: 'dead' };
const SCORE_MEANS = { scheduled: 'runAt', retry: 'retryAt', dead: 'diedAt' } as const;

/** Inspects and manages a namespace, whether Node or Go programs write to it. */
export class Client {
  private readonly connection: Connection;
  private readonly writer: Writer;
  private closing: Promise<void> | undefined;

  constructor(options?: ClientOptions) {
    const settings = connectionSettings(readOptions('Client', options, CONNECTION_OPTIONS));
    this.connection = new Connection(settings);
    this.writer = new Writer(this.connection);
  }

  /** Every known job name, sorted. */
  queues(): Promise<QueueInfo[]> {
    return readQueues(this.connection);
  }

  workerPools(): Promise<PoolInfo[]> {
    return readPools(this.connection);
  }

  /** The running jobs. Pools write them once a second, so a quick job may never show. */
  busyWorkers(): Promise<BusyWorkerInfo[]> {
    return readBusyWorkers(this.connection);
  }

  /** The cron entries of the registered pools, soonest first. */
  schedules(): Promise<ScheduleInfo[]> {
    return readSchedules(this.connection);
  }

  /** The next job to run comes first. */
  async queuedJobs(name: string, page?: PageOptions | number): Promise<JobPage> {
    return this.list(
      'queuedJobs',
      { kind: 'queue', name: text(name, 'queuedJobs: the name') },
      page,
    );
  }

  scheduledJobs(page?: PageOptions | number): Promise<JobPage> {
    return this.list('scheduledJobs', SCHEDULED, page);
  }

  retryJobs(page?: PageOptions | number): Promise<JobPage> {
    return this.list('retryJobs', RETRY, page);
  }

  /** The oldest death comes first. */
  deadJobs(page?: PageOptions | number): Promise<JobPage> {
    return this.list('deadJobs', DEAD, page);
  }

  /** Puts a dead job back in its queue, with no failures counted. Resolves to whether it was there. */
  retryDeadJob(job: JobReference): Promise<boolean> {
    return this.act('retryDeadJob', DEAD, 'run', job);
  }

  deleteDeadJob(job: JobReference): Promise<boolean> {
    return this.act('deleteDeadJob', DEAD, 'delete', job);
  }

  deleteScheduledJob(job: JobReference): Promise<boolean> {
    return this.act('deleteScheduledJob', SCHEDULED, 'delete', job);
  }

  deleteRetryJob(job: JobReference): Promise<boolean> {
    return this.act('deleteRetryJob', RETRY, 'delete', job);
  }

  /** Moves a scheduled job, or one that waits for a retry, to its queue. */
  async runNow(job: JobReference): Promise<boolean> {
    const isRetry = (job as { retryAt?: Date } | undefined)?.retryAt !== undefined;
    const [first, second] = isRetry ? [RETRY, SCHEDULED] : [SCHEDULED, RETRY];
    return (await this.act('runNow', first, 'run', job)) || this.act('runNow', second, 'run', job);
  }

  /** Resolves to how many were retried. Unreadable records stay. */
  async retryAllDeadJobs(filter?: JobFilter): Promise<number> {
    return this.actOnAll(DEAD, 'run', readFilter('retryAllDeadJobs', filter));
  }

  async deleteAllDeadJobs(filter?: JobFilter): Promise<number> {
    return this.actOnAll(DEAD, 'delete', readFilter('deleteAllDeadJobs', filter));
  }

  /** Deletes a queue's waiting jobs, and resolves to how many. Scheduled and running ones stay. */
  async clearQueue(name: string): Promise<number> {
    return this.actOnAll(
      { kind: 'queue', name: jobName(name, 'clearQueue: the name') },
      'delete',
      {},
    );
  }

  /** No pool claims jobs of this name until `resume`. Running ones finish. */
  async pause(name: string): Promise<void> {
    await configureQueue(this.writer, jobName(name, 'pause: the name'), { paused: true });
  }

  async resume(name: string): Promise<void> {
    await configureQueue(this.writer, jobName(name, 'resume: the name'), { paused: false });
  }

  /** 0 lifts the limit. It holds until the next pool with this name starts, and writes its own. */
  async setMaxConcurrency(name: string, limit: number): Promise<void> {
    await configureQueue(this.writer, jobName(name, 'setMaxConcurrency: the name'), {
      maxConcurrency: concurrencyLimit(limit, 'setMaxConcurrency: the limit'),
    });
  }

  /** A Redis client that was passed in stays open. */
  close(): Promise<void> {
    return (this.closing ??= this.writer.close().then(() => this.connection.close()));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.close();
  }

  private async list(method: string, place: Place, given: unknown): Promise<JobPage> {
    const options = readPageOptions(method, given);
    const { page = 1, pageSize = 20, reverse = false, scanLimit = Infinity, ...filter } = options;
    const { entries, total, partial } = await readPage(this.connection, place, {
      skip: (page - 1) * pageSize,
      take: pageSize,
      reverse,
      scanLimit,
      filter,
    });
    const jobs = entries.map(({ raw, scoreMs = 0 }) =>
      jobInfo(raw, place.kind === 'queue' ? {} : { [SCORE_MEANS[place.kind]]: new Date(scoreMs) }),
    );
    return partial ? { jobs, total, partial } : { jobs, total };
  }

  private async act(method: string, place: Place, action: Action, job: unknown): Promise<boolean> {
    return actOnJob(this.writer, place, action, readReference(method, job));
  }

  private actOnAll(place: Place, action: Action, filter: JobFilter): Promise<number> {
    return actOnAll(this.connection, this.writer, place, action, filter);
  }
}
