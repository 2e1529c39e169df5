// What a Client reports of a namespace as a whole.
import type { PoolInfo, QueueInfo } from './info.js';

export interface Overview {
  namespace: string;
  /** Redis's time. */
  now: Date;
  queues: QueueInfo[];
  pools: PoolInfo[];
  /** How many jobs are in each state. */
  queued: number;
  running: number;
  scheduled: number;
  retry: number;
  dead: number;
}

export interface Finding {
  check: 'version' | 'eviction' | 'persistence' | 'memory' | 'pools' | 'queues' | 'locks';
  status: 'ok' | 'warning' | 'problem';
  message: string;
}

/** What Node pools have ever counted for one name. */
export interface JobStats {
  name: string;
  succeeded: number;
  /** Failed attempts, the last ones included. */
  failed: number;
  dead: number;
  durationSumMs: number;
  /** Each attempt is counted in the first bucket that holds it. The last is up to `Infinity`. */
  durations: { upToMs: number; count: number }[];
}

export const DURATION_BOUNDS_MS = [
  1,
  5,
  10,
  25,
  50,
  100,
  250,
  500,
  1000,
  2500,
  5000,
  10_000,
  30_000,
  60_000,
  300_000,
  1_800_000,
  Infinity,
];

export type HistoryPeriod = 'hour' | 'day' | 'week';

export interface History {
  stepMs: number;
  /** Oldest first. Each has the attempts that ended in the step from `at`. The last is still filling. */
  points: { at: Date; succeeded: number; failed: number }[];
}

export interface DeadGroup {
  name: string;
  error: string;
  count: number;
  lastDiedAt: Date;
  /** The job of the group that died last. */
  exampleId: string;
}

export interface DeadGroups {
  /** The biggest first. */
  groups: DeadGroup[];
  total: number;
  /** How many jobs the groups are made from: the newest 10,000 at most. */
  sampled: number;
}

export interface WorkflowInfo {
  id: string;
  kind: 'chain' | 'batch';
  /** The name of its first step. */
  name: string;
  /** It is `failed` once nothing is under way and a member has failed. A retry resumes it. */
  state: 'running' | 'succeeded' | 'failed' | 'cancelled';
  /** The sum of the next three. Callbacks, and members that were duplicates, are not counted. */
  total: number;
  succeeded: number;
  /** Members that are dead, or were dropped, deleted or cancelled. */
  failed: number;
  pending: number;
  createdAt: Date;
  endedAt?: Date;
  /** Up to 100 of the failed members. Empty in a listing. Those with `diedAt` can be retried. */
  failedJobs: { id: string; name: string; error?: string; diedAt?: Date }[];
}

export interface WorkflowPage {
  workflows: WorkflowInfo[];
  total: number;
}
