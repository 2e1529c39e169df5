import type { ComponentChildren, VNode } from 'preact';
import { path, withHints } from '../core/api.js';
import { useCell } from '../core/cell.js';
import { absolute } from '../core/format.js';
import { useLive } from '../core/live.js';
import { jobLink, queueLink, route, workflowLink } from '../core/route.js';
import type { JobStatus } from '../core/types.js';
import { Card, Facts, Heading, Meter, Notice, Pending, State, Time } from '../parts/basics.js';
import { JobActions } from '../parts/job-cells.js';
import { Json } from '../parts/json.js';

function moment(at: string | undefined): ComponentChildren {
  if (at === undefined || Date.parse(at) === 0) return undefined;
  return (
    <>
      <Time at={at} />
      <span class="line id">{absolute(at)}</span>
    </>
  );
}

const linkTo = (id: string): VNode => (
  <a key={id} class="line" href={jobLink({ id })}>
    {id}
  </a>
);

function Details({ job }: { job: JobStatus }): VNode {
  const { name, workflowId, parentId, childIds } = job;
  return (
    <Facts
      facts={[
        ['Queue', name !== '' && <a href={queueLink(name)}>{name}</a>],
        ['Failures', job.fails],
        ['Crashes', job.crashes],
        ['Enqueued', moment(job.enqueuedAt)],
        ['Due', moment(job.runAt)],
        ['Started', moment(job.startedAt)],
        ['Last failed', !job.diedAt && moment(job.failedAt)],
        ['Next try', moment(job.retryAt)],
        ['Died', moment(job.diedAt)],
        ['Ended', !job.diedAt && moment(job.endedAt)],
        ['Deadline', moment(job.deadline)],
        ['Concurrency key', job.concurrencyKey],
        ['Workflow', workflowId && <a href={workflowLink(workflowId)}>{workflowId}</a>],
        ['Parent', parentId && linkTo(parentId)],
        ['Children', childIds.length > 0 && childIds.map(linkTo)],
      ]}
    />
  );
}

function Value({ title, value }: { title: string; value: unknown }): VNode | null {
  if (value === undefined) return null;
  return (
    <Card title={title}>
      <Json text={JSON.stringify(value)} />
    </Card>
  );
}

/** A number from 0 to 100 is drawn as a percentage. Anything else is shown as it is. */
function Progress({ value }: { value: unknown }): VNode {
  if (typeof value !== 'number' || value < 0 || value > 100) {
    return <Value title="Progress" value={value} />;
  }
  return (
    <Card title="Progress" aside={<strong>{value}</strong>}>
      <div class="padded">
        <Meter label={`${value} of 100`} parts={[['info', value / 100]]} />
      </div>
    </Card>
  );
}

function Contents({ job }: { job: JobStatus }): VNode {
  const error = job.error ?? job.lastError;
  return (
    <div class="stack">
      {error && (
        <Card title="Last error">
          <p class="padded error bad toned">{error}</p>
          {job.stack && <pre tabIndex={0}>{job.stack}</pre>}
        </Card>
      )}
      <Progress value={job.progress} />
      <Card title="Args">
        <Json text={job.rawArgs} />
      </Card>
      <Value title="Result" value={job.result} />
      {job.logs.length > 0 && (
        <Card title="Log">
          <pre tabIndex={0}>{job.logs.join('\n')}</pre>
        </Card>
      )}
      <Value title="Cursor" value={job.cursor} />
      <Value title="Meta" value={job.meta} />
    </div>
  );
}

export function JobPage({ id }: { id: string }): VNode {
  const { query } = useCell(route);
  const live = useLive<JobStatus>(withHints(path`/jobs/${id}`, { ...query, id }));
  const job = live.data;
  if (!job) {
    return (
      <>
        <Heading title="Job" note={<code>{id}</code>} />
        <Card>
          <Pending on={live} />
        </Card>
      </>
    );
  }
  const isGone = live.error?.code === 'JOB_NOT_FOUND';
  return (
    <>
      <Heading
        title={job.name || 'Unreadable record'}
        badges={!isGone && <State state={job.state} />}
        note={<code>{id}</code>}
      >
        {!isGone && <JobActions jobs={[job]} state={job.state} />}
      </Heading>
      {isGone && (
        <Notice tone="info">
          This job has left Redis: it succeeded, or was cancelled or deleted. This is how it last
          looked.
        </Notice>
      )}
      <div class="split">
        <Contents job={job} />
        <Card title="Details">
          <Details job={job} />
        </Card>
      </div>
    </>
  );
}
