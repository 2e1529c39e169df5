import type {
  BusyWorkerInfo,
  DeadGroup,
  JobInfo,
  PoolInfo,
  QueueInfo,
  ScheduleInfo,
} from '../../index.js';
import { formatDuration } from '../../model/duration.js';
import { absolute, age, number, relative } from '../output/format.js';
import { type Column, excerpt } from '../output/table.js';
import { dim, red, type Text, yellow } from '../output/text.js';

/** Zeros fade, so that the other figures stand out. */
function figure(value: number): Text {
  return value === 0 ? dim('0') : number(value);
}

/** The stored text, in which no integer has been rounded. */
function args({ rawArgs }: { rawArgs: string }): string {
  return rawArgs === 'null' || rawArgs === '{}' ? '' : excerpt(rawArgs);
}

export const QUEUE_COLUMNS: Column<QueueInfo>[] = [
  { title: 'queue', elastic: true, cell: (queue) => queue.name },
  { title: 'waiting', alignRight: true, cell: (queue) => figure(queue.count) },
  { title: 'running', alignRight: true, cell: (queue) => figure(queue.running) },
  { title: 'latency', alignRight: true, cell: (it) => (it.count ? age(it.latencyMs) : dim('-')) },
  {
    title: 'limit',
    alignRight: true,
    cell: (it) => (it.maxConcurrency ? number(it.maxConcurrency) : ''),
  },
  {
    title: 'per key',
    spare: true,
    alignRight: true,
    cell: ({ maxConcurrencyPerKey: most }) => (most ? number(most) : ''),
  },
  {
    title: 'rate limit',
    spare: true,
    cell: ({ rateLimit: it }) => it && `${number(it.max)}/${formatDuration(it.perMs)}`,
  },
  { title: 'state', cell: (queue) => (queue.paused ? yellow('paused') : '') },
];

export const POOL_COLUMNS: Column<PoolInfo>[] = [
  { title: 'pool', cell: (pool) => pool.id },
  { title: 'host', elastic: true, cell: (pool) => pool.host },
  { title: 'pid', alignRight: true, cell: (pool) => String(pool.pid) },
  { title: 'slots', alignRight: true, cell: (pool) => number(pool.concurrency) },
  { title: 'started', spare: true, cell: (pool) => relative(pool.startedAt) },
  {
    title: 'heartbeat',
    cell: ({ stale, heartbeatAt }) =>
      stale ? red(`${relative(heartbeatAt)}, stale`) : relative(heartbeatAt),
  },
  { title: 'jobs', elastic: true, cell: (pool) => excerpt(pool.jobNames.join(', ')) },
];

export const BUSY_COLUMNS: Column<BusyWorkerInfo>[] = [
  { title: 'id', cell: (worker) => worker.jobId },
  { title: 'name', elastic: true, cell: (worker) => worker.jobName },
  { title: 'started', cell: (worker) => relative(worker.startedAt) },
  { title: 'check-in', elastic: true, cell: ({ checkin }) => checkin && excerpt(checkin) },
  { title: 'checked in', spare: true, cell: ({ checkinAt }) => checkinAt && relative(checkinAt) },
  { title: 'args', elastic: true, spare: true, cell: args },
];

export const SCHEDULE_COLUMNS: Column<ScheduleInfo>[] = [
  { title: 'name', elastic: true, cell: (entry) => entry.name },
  { title: 'spec', cell: (entry) => entry.spec },
  { title: 'time zone', cell: (entry) => entry.timeZone },
  { title: 'next run', cell: (entry) => relative(entry.nextRunAt) },
  { title: 'at', spare: true, cell: (entry) => absolute(entry.nextRunAt) },
  {
    title: 'args',
    elastic: true,
    spare: true,
    cell: (entry) => args({ rawArgs: JSON.stringify(entry.args) }),
  },
];

export const ERROR_COLUMNS: Column<DeadGroup>[] = [
  { title: 'dead', alignRight: true, cell: (group) => red(number(group.count)) },
  { title: 'name', elastic: true, cell: (group) => group.name || red('unreadable') },
  { title: 'last', cell: (group) => relative(group.lastDiedAt) },
  { title: 'error', elastic: true, cell: (group) => excerpt(group.error) },
  { title: 'example', cell: (group) => group.exampleId },
];

export const JOB_COLUMNS: Column<JobInfo>[] = [
  { title: 'id', cell: (job) => job.id },
  { title: 'name', elastic: true, cell: (job) => (job.unreadable ? red('unreadable') : job.name) },
  {
    title: 'enqueued',
    cell: (job) => ((job.runAt ?? job.retryAt ?? job.diedAt) ? '' : relative(job.enqueuedAt)),
  },
  { title: 'runs', cell: ({ runAt }) => runAt && relative(runAt) },
  { title: 'retries', cell: ({ retryAt }) => retryAt && relative(retryAt) },
  { title: 'died', cell: ({ diedAt }) => diedAt && relative(diedAt) },
  {
    title: 'fails',
    spare: true,
    alignRight: true,
    cell: (job) => (job.fails ? number(job.fails) : ''),
  },
  { title: 'error', elastic: true, cell: ({ lastError }) => lastError && excerpt(lastError) },
  { title: 'args', elastic: true, spare: true, cell: args },
];
