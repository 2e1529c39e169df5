export { Client, type ClientOptions } from './client.js';
export { Enqueuer, type EnqueuerOptions } from './enqueuer.js';
export type { Backoff } from './model/backoff.js';
export type { Duration } from './model/duration.js';
export type { EnqueueOptions } from './model/enqueue-options.js';
export { CraftworkError, type ErrorCode } from './model/errors.js';
export type {
  BusyWorkerInfo,
  JobEvent,
  JobInfo,
  JobPage,
  JobState,
  JobStatus,
  PoolInfo,
  QueueInfo,
  ScheduleInfo,
} from './model/info.js';
export type {
  EnqueuedJob,
  Handler,
  Job,
  JobWorkflow,
  Middleware,
  Next,
  ScheduledJob,
} from './model/job.js';
export type { Logger } from './model/logger.js';
export type { JobFilter, JobReference, PageOptions } from './model/query.js';
export type {
  DeadGroup,
  DeadGroups,
  Finding,
  History,
  HistoryPeriod,
  JobStats,
  Overview,
  WorkflowInfo,
  WorkflowPage,
} from './model/reports.js';
export type { EnqueueMiddleware, EnqueueRequest, JobRequest } from './model/request.js';
export type { PeriodicOptions } from './model/schedule.js';
export { FatalError, Snooze } from './model/steering.js';
export type { RedisOption } from './store/redis-option.js';
export { WorkerPool, type WorkerPoolOptions } from './worker-pool.js';
export type { PoolEvents } from './worker/events.js';
export type { JobOptions } from './worker/job-type.js';
export type { AggregateOptions } from './workflow/aggregate.js';
export type { BatchOptions, ChainOptions, ChainStep } from './workflow/steps.js';
