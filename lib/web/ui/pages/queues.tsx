import type { VNode } from 'preact';
import { call, path } from '../core/api.js';
import { useCell } from '../core/cell.js';
import { ask, perform } from '../core/feedback.js';
import { number, plural, span } from '../core/format.js';
import { useOverview } from '../core/overview.js';
import { pageOf, route } from '../core/route.js';
import type { Queue } from '../core/types.js';
import { Action, Card, Heading, Tile } from '../parts/basics.js';
import { useChoice } from '../parts/choice.js';
import { JobList } from '../parts/job-list.js';
import { limitsOf, QueueActions, QueueBadges, QueueTable } from '../parts/queue-table.js';
import { Search } from '../parts/search.js';
import { Pager, slicePage } from '../parts/table.js';

export function QueuesPage(): VNode {
  const here = useCell(route);
  const search = here.query.search?.toLowerCase() ?? '';
  const [order, orderControl] = useChoice('sort', 'Sort by', {
    name: 'Name',
    count: 'Waiting',
    latencyMs: 'Latency',
    running: 'Running',
  });
  const queues = useOverview().queues.filter(({ name }) => name.toLowerCase().includes(search));
  if (order !== 'name') queues.sort((a, b) => b[order] - a[order]);
  return (
    <>
      <Heading
        title="Queues"
        note="One for each job name. Latency is how long the next job has waited."
      />
      <Card>
        <div class="toolbar">
          <Search label="Search by name" />
          <div class="row">
            <span class="muted">Sort by</span>
            {orderControl}
          </div>
        </div>
        <QueueTable
          queues={slicePage(queues, pageOf(here))}
          empty={search ? 'No queue matches.' : 'No job has been enqueued yet.'}
        />
        <Pager page={pageOf(here)} total={queues.length} />
      </Card>
    </>
  );
}

async function clear({ name, count }: Queue): Promise<void> {
  const isSure = await ask({
    title: `Clear ${name}?`,
    detail: `This deletes every waiting job, ${number(count)} just now. Scheduled and running ones stay.`,
    verb: 'Delete waiting jobs',
    isDangerous: true,
  });
  if (!isSure) return;
  await perform(async () => {
    const cleared = await call<{ count: number }>('DELETE', path`/queues/${name}/jobs`);
    return `Deleted ${plural(cleared.count, 'job')}.`;
  });
}

export function QueuePage({ name }: { name: string }): VNode {
  const queue = useOverview().queues.find((it) => it.name === name);
  if (!queue) return <Heading title={name} note="There is no queue with this name." />;
  return (
    <>
      <Heading
        title={name}
        badges={<QueueBadges queue={queue} />}
        note="The next job to run comes first."
      >
        <QueueActions queue={queue} />
        <Action run={() => clear(queue)} isDangerous>
          Clear
        </Action>
      </Heading>
      <div class="tiles">
        <Tile label="Waiting" value={number(queue.count)} />
        <Tile label="Latency" value={span(queue.latencyMs)} />
        <Tile
          label="Running"
          value={number(queue.running)}
          note={limitsOf(queue) || 'no limit'}
          tone="info"
        />
      </div>
      <JobList source={path`/queues/${name}/jobs`} state="queued" />
    </>
  );
}
