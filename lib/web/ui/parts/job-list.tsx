// A place where jobs wait, with its search, paging and selection.
import type { VNode } from 'preact';
import { withQuery } from '../core/api.js';
import { useCell } from '../core/cell.js';
import { number, plural } from '../core/format.js';
import { type DeadFilter, describeFilter } from '../core/job-actions.js';
import { useLive } from '../core/live.js';
import { useOverview } from '../core/overview.js';
import { amendQuery, pageOf, route } from '../core/route.js';
import { type Selection, useSelection } from '../core/selection.js';
import type { Job, JobPage } from '../core/types.js';
import { Card, Pending, Time } from './basics.js';
import { BulkActions } from './dead-groups.js';
import { JobActions, JobTitle } from './job-cells.js';
import { ArgsLine } from './json.js';
import { Search } from './search.js';
import { type Column, PAGE_SIZE, Pager, Table } from './table.js';

const PLACES = {
  queued: { time: 'enqueuedAt', title: 'Enqueued', empty: 'Nothing is waiting.' },
  scheduled: { time: 'runAt', title: 'Due', empty: 'Nothing is scheduled.' },
  retrying: { time: 'retryAt', title: 'Next try', empty: 'No job waits for a retry.' },
  dead: { time: 'diedAt', title: 'Died', empty: 'No job has died.' },
} as const;

type State = keyof typeof PLACES;

function Tick(props: { label: string; jobs: Job[]; selection: Selection }): VNode {
  const { label, jobs, selection } = props;
  const isOn = jobs.length > 0 && jobs.every(selection.has);
  return (
    <input
      type="checkbox"
      aria-label={label}
      checked={isOn}
      indeterminate={!isOn && jobs.some(selection.has)}
      onChange={() => (isOn ? selection.remove : selection.add)(jobs)}
    />
  );
}

function columnsFor(state: State, selection?: Selection): (Column<Job> | false)[] {
  const { time, title } = PLACES[state];
  return [
    selection !== undefined && {
      title: 'Selected',
      kind: 'check',
      cell: (job) => <Tick label={`Select ${job.id}`} jobs={[job]} selection={selection} />,
    },
    { title: 'Job', kind: 'main', cell: (job) => <JobTitle job={job} /> },
    {
      title: state === 'dead' || state === 'retrying' ? 'Error and args' : 'Args',
      kind: 'wide',
      cell: ({ lastError, rawArgs }) => (
        <>
          {lastError && (
            <span class="line bad toned" title={lastError}>
              {lastError}
            </span>
          )}
          <ArgsLine text={rawArgs} />
        </>
      ),
    },
    state === 'retrying' && { title: 'Fails', kind: 'number', cell: ({ fails }) => fails },
    { title, kind: 'number', cell: (job) => <Time at={job[time]} /> },
    {
      title: 'Actions',
      kind: 'actions',
      cell: (job) => <JobActions jobs={[job]} state={state} onSettled={selection?.remove} />,
    },
  ];
}

function SelectionBar(props: { selection: Selection; shown: Job[]; state: State }): VNode {
  const { selection, shown, state } = props;
  const elsewhere = selection.jobs.filter((job) => !shown.some(({ id }) => id === job.id)).length;
  return (
    <div class="row selection" role="group" aria-label="Selection">
      <strong>{number(selection.jobs.length)} selected</strong>
      {elsewhere > 0 && <span class="muted">({number(elsewhere)} not on this page)</span>}
      <JobActions jobs={selection.jobs} state={state} onSettled={selection.remove} />
      <button type="button" class="quiet" onClick={() => selection.remove(selection.jobs)}>
        Deselect
      </button>
    </div>
  );
}

function FilterLine({ filter, isPartial }: { filter: DeadFilter; isPartial: boolean }): VNode {
  const { redacted } = useOverview();
  const cleared = { name: undefined, error: undefined, search: undefined, page: undefined };
  return (
    <div class="row filter">
      <span>
        Jobs with {describeFilter(filter)}.{isPartial && ' Only the first ones were searched.'}
      </span>
      {isPartial && !(redacted && filter.search) && (
        <button type="button" onClick={() => amendQuery({ all: true })}>
          Search them all
        </button>
      )}
      <button type="button" onClick={() => amendQuery({ ...cleared, all: undefined })}>
        Clear filter
      </button>
    </div>
  );
}

export function JobList({ source, state }: { source: string; state: State }): VNode {
  const { readOnly, redacted } = useOverview();
  const here = useCell(route);
  const { name, error, search, all } = here.query;
  const filter = { name, error, search };
  const scope = describeFilter(filter);
  const page = pageOf(here);
  const live = useLive<JobPage>(
    withQuery(source, {
      ...filter,
      page,
      pageSize: PAGE_SIZE,
      reverse: state === 'dead',
      scanLimit: all && Number.MAX_SAFE_INTEGER,
    }),
  );
  const selection = useSelection(withQuery(source, filter));
  const { jobs = [], total = 0, partial = false } = live.data ?? {};
  const canActOnAll = state === 'dead' && total > 0 && !(redacted && search);

  return (
    <Card>
      <div class="toolbar">
        {!readOnly && <Tick label="Select this page" jobs={jobs} selection={selection} />}
        <Search label="Search by name, id, args or error" />
        {selection.jobs.length > 0 ? (
          <SelectionBar selection={selection} shown={jobs} state={state} />
        ) : (
          <div class="row">
            <span class="muted">
              {live.data && `${partial ? 'At least ' : ''}${plural(total, 'job')}`}
            </span>
            {canActOnAll && <BulkActions filter={filter} />}
          </div>
        )}
      </div>
      {scope && <FilterLine filter={filter} isPartial={partial} />}
      {!live.data || (live.isBehind && live.error) ? (
        <Pending on={live} />
      ) : (
        <div aria-busy={live.isBehind}>
          <Table
            rows={jobs}
            keyOf={(job) => `${job.id} ${job[PLACES[state].time] ?? ''}`}
            columns={columnsFor(state, readOnly ? undefined : selection)}
            empty={
              total > 0
                ? 'This page is past the end.'
                : scope
                  ? 'No job matches.'
                  : PLACES[state].empty
            }
          />
          <Pager page={page} total={total} />
        </div>
      )}
    </Card>
  );
}
