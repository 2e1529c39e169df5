import type { VNode } from 'preact';
import { number, plural, span } from '../core/format.js';
import { useLive } from '../core/live.js';
import { livePools, useOverview } from '../core/overview.js';
import type { DeadGroups, History } from '../core/types.js';
import { Card, Heading, Pending, Tile } from '../parts/basics.js';
import { Chart } from '../parts/chart.js';
import { useChoice } from '../parts/choice.js';
import { GroupTable } from '../parts/dead-groups.js';
import { Diagnosis } from '../parts/findings.js';
import { QueueTable } from '../parts/queue-table.js';

function Totals(): VNode {
  const overview = useOverview();
  const { queues, queued, running, scheduled, retry, dead } = overview;
  const slots = livePools(overview).reduce((sum, { concurrency }) => sum + concurrency, 0);
  const latencyMs = queues.reduce((most, queue) => Math.max(most, queue.latencyMs), 0);
  const longest = queued > 0 ? `longest for ${span(latencyMs)}` : 'all queues are empty';
  return (
    <div class="tiles">
      <Tile href="#/queues" label="Waiting" value={number(queued)} note={longest} />
      <Tile
        href="#/running"
        label="Running"
        value={number(running)}
        note={`of ${plural(slots, 'slot')}`}
        tone="info"
      />
      <Tile href="#/scheduled" label="Scheduled" value={number(scheduled)} note="not due yet" />
      <Tile
        href="#/retry"
        label="Retries"
        value={number(retry)}
        note="will run again"
        tone={retry > 0 ? 'warn' : 'plain'}
      />
      <Tile
        href="#/dead"
        label="Dead"
        value={number(dead)}
        note="need a decision"
        tone={dead > 0 ? 'bad' : 'plain'}
      />
    </div>
  );
}

function Charts({ range }: { range: string }): VNode {
  const live = useLive<History>(`/history?range=${range}`, 4000);
  if (!live.data) {
    return (
      <Card>
        <Pending on={live} />
      </Card>
    );
  }
  const isBlank = live.data.points.every(({ succeeded, failed }) => succeeded + failed === 0);
  return (
    <>
      <div class="pair">
        <Chart title="Throughput" history={live.data} field="succeeded" />
        <Chart title="Failures" history={live.data} field="failed" />
      </div>
      {isBlank && <p class="muted">Nothing was counted in this time. Go pools keep no counts.</p>}
    </>
  );
}

export function OverviewPage(): VNode {
  const overview = useOverview();
  const { queues } = overview;
  const deaths = useLive<DeadGroups>('/dead-groups', 10_000);
  const [range, rangeControl] = useChoice('range', 'Time range', {
    hour: 'Hour',
    day: 'Day',
    week: 'Week',
  });
  const busiest = queues.toSorted((a, b) => b.count - a.count || b.running - a.running);
  const note = `${plural(queues.length, 'queue')}, ${plural(livePools(overview).length, 'pool')}`;
  return (
    <>
      <Heading title="Overview" note={note}>
        {rangeControl}
      </Heading>
      <Totals />
      <Diagnosis />
      <Charts range={range} />
      <div class="pair">
        <Card title="Busiest queues" aside={<a href="#/queues">All queues</a>}>
          <QueueTable queues={busiest.slice(0, 6)} empty="No job has been enqueued yet." isBrief />
        </Card>
        <Card title="Why jobs died" aside={<a href="#/dead?view=groups">All causes</a>}>
          {deaths.data ? (
            <GroupTable groups={deaths.data.groups.slice(0, 4)} isBrief />
          ) : (
            <Pending on={deaths} />
          )}
        </Card>
      </div>
    </>
  );
}
