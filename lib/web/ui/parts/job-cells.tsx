import type { VNode } from 'preact';
import { ACTIONS_BY_STATE, actOn } from '../core/job-actions.js';
import { jobLink } from '../core/route.js';
import type { JobReference, JobStatus } from '../core/types.js';
import { Action } from './basics.js';

export function JobTitle({ job }: { job: JobReference }): VNode {
  return (
    <>
      <a href={jobLink(job)}>{job.name || 'unreadable'}</a>
      <code class="line id" title={job.id}>
        {job.id}
      </code>
    </>
  );
}

interface Props {
  jobs: JobReference[];
  state: JobStatus['state'];
  onSettled?: (jobs: JobReference[]) => void;
}

export function JobActions({ jobs, state, onSettled }: Props): VNode {
  return (
    <>
      {ACTIONS_BY_STATE[state].map((action) => (
        <Action
          key={action.label}
          run={() => actOn(jobs, action).then(onSettled)}
          isDangerous={action.warning !== undefined}
        >
          {action.label}
        </Action>
      ))}
    </>
  );
}
