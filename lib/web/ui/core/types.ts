// The Client's types, as they arrive through JSON.
import type * as craftwork from '../../../index.js';

type Wire<T> = T extends Date ? string : T extends object ? { [Key in keyof T]: Wire<T[Key]> } : T;

/** `args` is left out on purpose: parsing has rounded its large integers. Show `rawArgs`. */
type WithArgs<T> = Omit<Wire<T>, 'args' | 'record'> & { rawArgs: string };

export type Overview = Wire<craftwork.Overview> & {
  version: string;
  readOnly: boolean;
  redacted: boolean;
};
export type Queue = Wire<craftwork.QueueInfo>;
export type Pool = Wire<craftwork.PoolInfo>;
export type Worker = WithArgs<craftwork.BusyWorkerInfo>;
export type Schedule = WithArgs<craftwork.ScheduleInfo>;
export type Job = WithArgs<craftwork.JobInfo>;
export type JobStatus = WithArgs<craftwork.JobStatus>;
export type JobPage = Omit<craftwork.JobPage, 'jobs'> & { jobs: Job[] };
export type Workflow = Wire<craftwork.WorkflowInfo>;

type Answer<Method extends 'history' | 'deadGroups' | 'diagnose' | 'workflows'> = Wire<
  Awaited<ReturnType<craftwork.Client[Method]>>
>;
export type History = Answer<'history'>;
export type DeadGroups = Answer<'deadGroups'>;
export type Findings = Answer<'diagnose'>;
export type WorkflowPage = Answer<'workflows'>;

/** What finds a job without a search. */
export type JobReference = Pick<Job, 'id'> &
  Partial<Pick<Job, 'name' | 'runAt' | 'retryAt' | 'diedAt'>>;

export type Tone = 'good' | 'bad' | 'warn' | 'info' | 'plain';
