import { type ApiError, call, path, withHints } from './api.js';
import { ask, perform } from './feedback.js';
import { number, plural, shorten } from './format.js';
import type { JobReference, JobStatus } from './types.js';

interface JobAction {
  label: string;
  past: string;
  /** Present if it cannot be undone, and so is asked about first. */
  warning?: string;
  send(job: JobReference): Promise<unknown>;
}

const RETRY: JobAction = {
  label: 'Retry',
  past: 'Retried',
  send: (job) => call('POST', withHints(path`/jobs/${job.id}/retry`, job)),
};
const RUN_NOW: JobAction = { ...RETRY, label: 'Run now', past: 'Queued' };
const DELETE: JobAction = {
  label: 'Delete',
  past: 'Deleted',
  warning: 'A deleted job cannot be brought back.',
  send: (job) => call('DELETE', withHints(path`/dead/${job.id}`, job)),
};
const CANCEL: JobAction = {
  label: 'Cancel',
  past: 'Cancelled',
  warning: 'A cancelled job does not run again. If it is running, it is told to stop.',
  send: (job) => call('POST', withHints(path`/jobs/${job.id}/cancel`, job)),
};

export const ACTIONS_BY_STATE: Record<JobStatus['state'], JobAction[]> = {
  scheduled: [RUN_NOW, CANCEL],
  retrying: [RUN_NOW, CANCEL],
  queued: [CANCEL],
  running: [CANCEL],
  dead: [RETRY, DELETE],
  succeeded: [],
  cancelled: [],
};

/** Resolves to the jobs that need no more attention: those acted on, and those that had gone. */
export async function actOn(jobs: JobReference[], action: JobAction): Promise<JobReference[]> {
  const { label, past, warning } = action;
  const verb = `${label} ${plural(jobs.length, 'job')}`;
  if (warning) {
    const named = jobs.slice(0, 3).map(({ name = '', id }) => shorten(`${name} ${id}`, 100));
    const detail = `${warning}\n\n${named.join('\n')}${jobs.length > 3 ? '\n…' : ''}`;
    if (!(await ask({ title: `${verb}?`, detail, verb, isDangerous: true }))) return [];
  }

  const settled: JobReference[] = [];
  await perform(async () => {
    let missed = 0;
    for (const job of jobs) {
      await action.send(job).catch((error: unknown) => {
        const hasMovedOn = ['JOB_NOT_FOUND', 'WRONG_STATE'].includes((error as ApiError).code);
        if (!hasMovedOn || jobs.length === 1) throw error;
        missed++;
      });
      settled.push(job);
    }
    const report = `${past} ${plural(jobs.length - missed, 'job')}.`;
    return missed > 0 ? `${report} ${number(missed)} had already moved on.` : report;
  });
  return settled;
}

export interface DeadFilter {
  name?: string;
  error?: string;
  search?: string;
}

export function describeFilter({ name, error, search }: DeadFilter): string {
  const parts = [
    name !== undefined && `the name “${name}”`,
    error !== undefined && `the error “${shorten(error, 160)}”`,
    search !== undefined && `the text “${search}”`,
  ];
  return parts.filter(Boolean).join(' and ');
}

export async function actOnAllDead(kind: 'retry' | 'delete', filter: DeadFilter): Promise<void> {
  const { label, past, warning } = kind === 'retry' ? RETRY : DELETE;
  const scope = describeFilter(filter);
  const isSure = await ask({
    title: `${label} all ${scope && 'matching '}dead jobs?`,
    detail: `This takes every dead job${scope && ` with ${scope}`}, on any page. ${warning ?? ''}`,
    verb: `${label} all`,
    isDangerous: kind === 'delete',
  });
  if (!isSure) return;
  await perform(async () => {
    const { count } = await call<{ count: number }>('POST', `/dead/${kind}`, filter);
    return `${past} ${plural(count, 'job')}.`;
  });
}
