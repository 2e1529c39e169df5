import { useEffect, useState } from 'preact/hooks';
import type { JobReference } from './types.js';

export interface Selection {
  jobs: JobReference[];
  has: (job: JobReference) => boolean;
  add: (jobs: JobReference[]) => void;
  remove: (jobs: JobReference[]) => void;
}

/** Goes by id, so that it outlasts refreshes and paging. It empties when `scope` changes. */
export function useSelection(scope: string): Selection {
  const [jobs, setJobs] = useState<JobReference[]>([]);
  useEffect(() => setJobs([]), [scope]);

  const without = (all: JobReference[], some: JobReference[]): JobReference[] =>
    all.filter((job) => !some.some(({ id }) => id === job.id));
  return {
    jobs,
    has: (job) => jobs.some(({ id }) => id === job.id),
    add: (more) => setJobs((all) => [...without(all, more), ...more]),
    remove: (some) => setJobs((all) => without(all, some)),
  };
}
