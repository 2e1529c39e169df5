import { diagnose } from './client/doctor.js';
import { Follower } from './client/follower.js';
import type { Duration } from './model/duration.js';
import {
  type BusyWorkerInfo,
  type JobEvent,
  jobInfo,
  type JobPage,
  type JobStatus,
  type PoolInfo,
  type QueueInfo,
  type ScheduleInfo,
} from './model/info.js';
import { jobName } from './model/names.js';
import { callable, oneOf, readOptions, text } from './model/options.js';
import {
  type JobFilter,
  type JobReference,
  type PageOptions,
  rangeOf,
  readFilter,
  readPageOptions,
  readPaging,
  readReference,
  readWaitOptions,
} from './model/query.js';
import type {
  DeadGroups,
  Finding,
  History,
  HistoryPeriod,
  JobStats,
  Overview,
  WorkflowInfo,
  WorkflowPage,
} from './model/reports.js';
import { Connection } from './store/connection.js';
import { hasEnded, readKept } from './store/kept.js';
import {
  type Action,
  actOnAll,
  DEAD,
  groupDeadJobs,
  type Place,
  readPage,
  RETRY,
  SCHEDULED,
  sizesOf,
  STATE_IN,
} from './store/places.js';
import { readBusyWorkers, readPools, readSchedules } from './store/pools.js';
import { configureQueue, readOverview, readQueues } from './store/queues.js';
import { actOnJob, cancelJob, findJob } from './store/search.js';
import { findNamespaces } from './store/server.js';
import {
  CONNECTION_OPTIONS,
  type ConnectionOptions,
  connectionSettings,
} from './store/settings.js';
import { readHistory, readStats } from './store/stats.js';
import { cancelWorkflow, readWorkflows } from './store/workflows.js';
import { Writer } from './store/writer.js';
import { concurrencyLimit } from './worker/job-type.js';

export type ClientOptions = ConnectionOptions;

/** Inspects and manages a namespace, whether Node or Go programs write to it. */
export class Client {
  private readonly connection: Connection;
  private readonly writer: Writer;
  private readonly follower: Follower;
  private readonly namespace: string;
  private closing: Promise<void> | undefined;

  constructor(given?: ClientOptions) {
    const options = readOptions('Client', given, CONNECTION_OPTIONS);
    this.connection = new Connection(connectionSettings(options));
    this.writer = new Writer(this.connection);
    this.follower = new Follower(this.connection);
    this.namespace = options.namespace ?? this.connection.settings.prefix.slice(0, -1);
  }

  /** Queues, pools, and how many jobs are in each state. */
  async overview(): Promise<Overview> {
    return { namespace: this.namespace, ...(await readOverview(this.connection)) };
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

  /** The newest dead jobs, by name and error. */
  deadGroups(): Promise<DeadGroups> {
    return groupDeadJobs(this.connection);
  }

  /** The record of a job that was enqueued with `keep`, or `null`. */
  async job(job: JobReference): Promise<JobStatus | null> {
    return (await readKept(this.connection, readReference('job', job).id, false))?.status ?? null;
  }

  /** Any job. One that is not kept is searched for, in time that grows with the number of jobs. */
  async findJob(job: JobReference): Promise<JobStatus | null> {
    const reference = readReference('findJob', job);
    return (await this.job(reference.id)) ?? findJob(this.connection, reference);
  }

  /** Waits for a kept job, and resolves to what its handler returned. Rejects if it dies or is cancelled. */
  async result(
    job: JobReference,
    options?: { timeout?: Duration; signal?: AbortSignal },
  ): Promise<unknown> {
    const { timeout, signal } = readWaitOptions('result', options);
    return this.follower.result(readReference('result', job).id, timeout, signal);
  }

  /** Streams the events of all Node pools. Resolves, once it listens, to the function that ends that. */
  async subscribe(listener: (event: JobEvent) => unknown): Promise<() => Promise<void>> {
    return this.follower.subscribe(callable(listener, 'subscribe: the listener'));
  }

  /** Ends a waiting job, or aborts a running one, for good. Resolves to whether there was one. */
  async cancel(job: JobReference): Promise<boolean> {
    const given = readReference('cancel', job);
    const kept = (await readKept(this.connection, given.id, true))?.status;
    if (kept && hasEnded(kept.state)) return false;
    return cancelJob(this.connection, this.writer, kept ? readReference('cancel', kept) : given);
  }

  /** Puts a dead job back in its queue, with no failures counted. Resolves to whether it was there. */
  retryDeadJob(job: JobReference): Promise<boolean> {
    return this.act('retryDeadJob', [DEAD], 'run', job);
  }

  deleteDeadJob(job: JobReference): Promise<boolean> {
    return this.act('deleteDeadJob', [DEAD], 'delete', job);
  }

  deleteScheduledJob(job: JobReference): Promise<boolean> {
    return this.act('deleteScheduledJob', [SCHEDULED], 'delete', job);
  }

  deleteRetryJob(job: JobReference): Promise<boolean> {
    return this.act('deleteRetryJob', [RETRY], 'delete', job);
  }

  /** Moves a scheduled job, or one that waits for a retry, to its queue. */
  runNow(job: JobReference): Promise<boolean> {
    return this.act('runNow', [SCHEDULED, RETRY], 'run', job);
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

  async workflow(id: string): Promise<WorkflowInfo | null> {
    const { workflows } = await readWorkflows(this.connection, {
      id: text(id, 'workflow: the id'),
    });
    return workflows[0] ?? null;
  }

  /** The newest comes first. */
  async workflows(page?: Pick<PageOptions, 'page' | 'pageSize'> | number): Promise<WorkflowPage> {
    const { skip, take } = rangeOf(readPaging('workflows', page));
    return readWorkflows(this.connection, { start: skip, count: take });
  }

  /** Cancels every member that has not ended. No callback follows. Resolves to false if it was over. */
  async cancelWorkflow(id: string): Promise<boolean> {
    return cancelWorkflow(this.connection, this.writer, text(id, 'cancelWorkflow: the id'));
  }

  /** Totals for each name. Pools add to them every two seconds, and as they stop. */
  stats(): Promise<JobStats[]> {
    return readStats(this.connection);
  }

  /** How many attempts succeeded and failed, over time. */
  async history(period: HistoryPeriod): Promise<History> {
    return readHistory(
      this.connection,
      oneOf('hour', 'day', 'week')(period, 'history: the period'),
    );
  }

  /** Checks the server's settings, the pools, the queues and the lock counters. Changes nothing. */
  diagnose(): Promise<Finding[]> {
    return diagnose(this.connection);
  }

  /** The namespaces that a bounded scan finds on this Redis, or on this namespace's node of a Cluster. */
  namespaces(): Promise<string[]> {
    return findNamespaces(this.connection);
  }

  /** Rejects if Redis does not answer. */
  async ping(): Promise<void> {
    await sizesOf(this.connection, []);
  }

  /** Ends waits and subscriptions. A Redis client that was passed in stays open. */
  close(): Promise<void> {
    return (this.closing ??= Promise.all([this.follower.close(), this.writer.close()]).then(() =>
      this.connection.close(),
    ));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.close();
  }

  private async list(method: string, place: Place, given: unknown): Promise<JobPage> {
    const options = readPageOptions(method, given);
    const { page, pageSize, reverse = false, scanLimit = Infinity, ...filter } = options;
    const { entries, total, partial } = await readPage(this.connection, place, {
      ...rangeOf({ page, pageSize }),
      reverse,
      scanLimit,
      filter,
    });
    const jobs = entries.map(({ raw, scoreMs }) => jobInfo(raw, STATE_IN[place.kind], scoreMs));
    return partial ? { jobs, total, partial } : { jobs, total };
  }

  private async act(
    method: string,
    places: Place[],
    action: Action,
    job: unknown,
  ): Promise<boolean> {
    return actOnJob(this.writer, places, action, readReference(method, job));
  }

  private actOnAll(place: Place, action: Action, filter: JobFilter): Promise<number> {
    return actOnAll(this.connection, this.writer, place, action, filter);
  }
}
