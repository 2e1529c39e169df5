export { Client, type ClientOptions } from './client.js';
export { Enqueuer, type EnqueuerOptions } from './enqueuer.js';
export type { Backoff } from './model/backoff.js';
export type { Duration } from './model/duration.js';
export { CraftworkError, type ErrorCode } from './model/errors.js';
export type {
  BusyWorkerInfo,
  JobInfo,
  JobPage,
  PoolInfo,
  QueueInfo,
  ScheduleInfo,
} from './model/info.js';
export type { EnqueuedJob, Handler, Job, Middleware, Next, ScheduledJob } from './model/job.js';
export type { Logger } from './model/logger.js';
export type { JobFilter, JobReference, PageOptions } from './model/query.js';
export type { EnqueueOptions, JobRequest } from './model/request.js';
export type { PeriodicOptions } from './model/schedule.js';
export type { RedisOption } from './store/redis-option.js';
export { WorkerPool, type WorkerPoolOptions } from './worker-pool.js';
export type { PoolEvents } from './worker/events.js';
export type { JobOptions } from './worker/job-type.js';
