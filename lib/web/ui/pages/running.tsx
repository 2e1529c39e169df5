import type { VNode } from 'preact';
import { useCell } from '../core/cell.js';
import { number, shorten, span } from '../core/format.js';
import { useLive } from '../core/live.js';
import { useNow, useOverview } from '../core/overview.js';
import { pageOf, route } from '../core/route.js';
import type { JobReference, Pool, Worker } from '../core/types.js';
import { Badge, Card, Heading, Meter, Pending, Time } from '../parts/basics.js';
import { JobActions, JobTitle } from '../parts/job-cells.js';
import { ArgsLine } from '../parts/json.js';
import { Pager, slicePage, Table } from '../parts/table.js';

const jobOf = ({ jobId, jobName }: Worker): JobReference => ({ id: jobId, name: jobName });
const nameOf = ({ id, host, pid }: Pool): string => (host ? `${host}:${pid}` : id);

function Slots({ pool, workers }: { pool: Pool; workers: Worker[] }): VNode {
  const busy = workers.filter(({ poolId }) => poolId === pool.id).length;
  const label = `${number(busy)} of ${number(pool.concurrency)}`;
  return (
    <span class="gauge">
      <Meter label={label} parts={[['info', busy / pool.concurrency]]} /> {label}
    </span>
  );
}

function Pools({ workers }: { workers: Worker[] }): VNode {
  return (
    <Table
      rows={useOverview().pools}
      keyOf={({ id }) => id}
      empty="No pool is running, so no job is either."
      columns={[
        {
          title: 'Process',
          kind: 'main',
          cell: (pool) => (
            <>
              <strong>{nameOf(pool)}</strong> {pool.stale && <Badge tone="bad">stale</Badge>}
              <code class="line id">{pool.id}</code>
            </>
          ),
        },
        {
          title: 'Job names',
          kind: 'wide',
          cell: ({ jobNames }) => (
            <span class="line" title={shorten(jobNames.join(', '), 2000)}>
              {jobNames.join(', ')}
            </span>
          ),
        },
        { title: 'Busy', cell: (pool) => <Slots pool={pool} workers={workers} /> },
        { title: 'Started', kind: 'number', cell: ({ startedAt }) => <Time at={startedAt} /> },
        { title: 'Heartbeat', kind: 'number', cell: (pool) => <Time at={pool.heartbeatAt} /> },
      ]}
    />
  );
}

function Workers({ workers }: { workers: Worker[] }): VNode {
  const page = pageOf(useCell(route));
  const now = useNow();
  const pools = new Map(useOverview().pools.map((pool) => [pool.id, nameOf(pool)]));
  const oldestFirst = workers.toSorted((a, b) => a.startedAt.localeCompare(b.startedAt));
  return (
    <>
      <Table
        rows={slicePage(oldestFirst, page)}
        keyOf={({ workerId, jobId }) => `${workerId} ${jobId}`}
        empty="No job is running. One that takes under a second may never show here."
        columns={[
          { title: 'Job', kind: 'main', cell: (worker) => <JobTitle job={jobOf(worker)} /> },
          {
            title: 'Check-in and args',
            kind: 'wide',
            cell: ({ checkin, checkinAt, rawArgs }) => (
              <>
                {checkin && (
                  <span class="line" title={checkin}>
                    {checkin}{' '}
                    <span class="muted">
                      · <Time at={checkinAt} />
                    </span>
                  </span>
                )}
                <ArgsLine text={rawArgs} />
              </>
            ),
          },
          { title: 'Process', cell: ({ poolId }) => pools.get(poolId) },
          {
            title: 'Running for',
            kind: 'number',
            cell: ({ startedAt }) => span(Math.max(0, now - Date.parse(startedAt))),
          },
          {
            title: 'Actions',
            kind: 'actions',
            cell: (worker) => <JobActions jobs={[jobOf(worker)]} state="running" />,
          },
        ]}
      />
      <Pager page={page} total={workers.length} />
    </>
  );
}

export function RunningPage(): VNode {
  const live = useLive<Worker[]>('/running');
  return (
    <>
      <Heading title="Running" note="The pools, and the jobs that they hold, longest first." />
      <Card title="Pools">
        <Pools workers={live.data ?? []} />
      </Card>
      <Card title="Jobs">
        {live.data ? <Workers workers={live.data} /> : <Pending on={live} />}
      </Card>
    </>
  );
}
