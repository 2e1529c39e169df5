import type { VNode } from 'preact';
import { useLive } from '../core/live.js';
import { queueLink } from '../core/route.js';
import type { Schedule } from '../core/types.js';
import { Card, Heading, Pending, Time } from '../parts/basics.js';
import { ArgsLine } from '../parts/json.js';
import { Table } from '../parts/table.js';

export function CronPage(): VNode {
  const live = useLive<Schedule[]>('/schedules');
  return (
    <>
      <Heading title="Cron" note="The schedules of the running pools, soonest first." />
      <Card>
        {live.data ? (
          <Table
            rows={live.data}
            keyOf={({ name, spec, timeZone, rawArgs }) => [name, spec, timeZone, rawArgs].join()}
            empty="No running pool has a schedule. Go pools do not publish theirs."
            columns={[
              {
                title: 'Name',
                kind: 'main',
                cell: ({ name }) => <a href={queueLink(name)}>{name}</a>,
              },
              { title: 'Schedule', cell: ({ spec }) => <kbd>{spec}</kbd> },
              { title: 'Time zone', cell: ({ timeZone }) => timeZone },
              { title: 'Args', kind: 'wide', cell: ({ rawArgs }) => <ArgsLine text={rawArgs} /> },
              { title: 'Next run', kind: 'number', cell: (it) => <Time at={it.nextRunAt} /> },
            ]}
          />
        ) : (
          <Pending on={live} />
        )}
      </Card>
    </>
  );
}
