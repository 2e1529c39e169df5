import type { VNode } from 'preact';
import { call, path, withQuery } from '../core/api.js';
import { useCell } from '../core/cell.js';
import { ask, perform } from '../core/feedback.js';
import { number } from '../core/format.js';
import { useLive } from '../core/live.js';
import { pageOf, route, workflowLink } from '../core/route.js';
import type { Workflow, WorkflowPage } from '../core/types.js';
import { Action, Card, Heading, Meter, Pending, State, Tile, Time } from '../parts/basics.js';
import { JobActions, JobTitle } from '../parts/job-cells.js';
import { PAGE_SIZE, Pager, Table } from '../parts/table.js';

function Progress({ workflow: { succeeded, failed, total } }: { workflow: Workflow }): VNode {
  const label = `${number(succeeded)} of ${number(total)}`;
  return (
    <span class="gauge">
      <Meter
        label={`${label} succeeded, ${number(failed)} failed`}
        parts={[
          ['good', succeeded / total],
          ['bad', failed / total],
        ]}
      />
      {label}
    </span>
  );
}

export function WorkflowsPage(): VNode {
  const page = pageOf(useCell(route));
  const live = useLive<WorkflowPage>(withQuery('/workflows', { page, pageSize: PAGE_SIZE }));
  return (
    <>
      <Heading title="Workflows" note="Chains and batches, newest first." />
      <Card>
        {live.data ? (
          <Table
            rows={live.data.workflows}
            keyOf={({ id }) => id}
            empty="There is no chain or batch. Those that have ended expire."
            columns={[
              {
                title: 'First step',
                kind: 'main',
                cell: ({ id, name, kind }) => (
                  <>
                    <a href={workflowLink(id)}>{name || kind}</a>
                    <code class="line id">{id}</code>
                  </>
                ),
              },
              { title: 'Kind', cell: ({ kind }) => kind },
              { title: 'State', cell: ({ state }) => <State state={state} /> },
              { title: 'Progress', kind: 'wide', cell: (it) => <Progress workflow={it} /> },
              { title: 'Failed', kind: 'number', cell: ({ failed }) => number(failed) },
              { title: 'Created', kind: 'number', cell: (it) => <Time at={it.createdAt} /> },
            ]}
          />
        ) : (
          <Pending on={live} />
        )}
        <Pager page={page} total={live.data?.total ?? 0} />
      </Card>
    </>
  );
}

async function cancel({ id, kind }: Workflow): Promise<void> {
  const isSure = await ask({
    title: `Cancel this ${kind}?`,
    detail: 'Steps that have not started will not run. This cannot be undone.',
    verb: `Cancel ${kind}`,
    isDangerous: true,
  });
  if (!isSure) return;
  await perform(async () => {
    await call('POST', path`/workflows/${id}/cancel`);
    return `Cancelled the ${kind}.`;
  });
}

function FailedMembers({ workflow: { failedJobs, failed } }: { workflow: Workflow }): VNode {
  const shown = failedJobs.length < failed && `${number(failedJobs.length)} of ${number(failed)}`;
  return (
    <Card title="Failed members" aside={<span class="muted">{shown}</span>}>
      <Table
        rows={failedJobs}
        keyOf={({ id }) => id}
        empty="No member has failed."
        columns={[
          { title: 'Job', kind: 'main', cell: (job) => <JobTitle job={job} /> },
          {
            title: 'Error',
            kind: 'wide',
            cell: ({ error }) => (
              <span class="line bad toned" title={error}>
                {error}
              </span>
            ),
          },
          { title: 'Died', kind: 'number', cell: ({ diedAt }) => <Time at={diedAt} /> },
          {
            title: 'Actions',
            kind: 'actions',
            cell: (job) => job.diedAt && <JobActions jobs={[job]} state="dead" />,
          },
        ]}
      />
    </Card>
  );
}

export function WorkflowDetailPage({ id }: { id: string }): VNode {
  const live = useLive<Workflow>(path`/workflows/${id}`);
  const workflow = live.data;
  if (!workflow) return <Heading title="Workflow" note={live.error?.message ?? 'Loading…'} />;
  const { name, kind, state, succeeded, failed, pending, createdAt, endedAt } = workflow;
  const note = (
    <>
      A {kind}, created <Time at={createdAt} />
      {endedAt && (
        <>
          , ended <Time at={endedAt} />
        </>
      )}{' '}
      · <code>{id}</code>
    </>
  );
  return (
    <>
      <Heading title={name || kind} badges={<State state={state} />} note={note}>
        {(state === 'running' || state === 'failed') && (
          <Action run={() => cancel(workflow)} isDangerous>
            Cancel
          </Action>
        )}
      </Heading>
      <div class="tiles">
        <Tile label="Succeeded" value={number(succeeded)} tone="good" />
        <Tile label="Failed" value={number(failed)} tone={failed > 0 ? 'bad' : 'plain'} />
        <Tile label="Pending" value={number(pending)} />
      </div>
      <Card title="Progress">
        <div class="padded">
          <Progress workflow={workflow} />
        </div>
      </Card>
      <FailedMembers workflow={workflow} />
    </>
  );
}
