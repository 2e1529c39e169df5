// The scheduled, retry and dead sets.
import type { VNode } from 'preact';
import { useCell } from '../core/cell.js';
import { number } from '../core/format.js';
import { useLive } from '../core/live.js';
import { pageOf, route } from '../core/route.js';
import type { DeadGroups } from '../core/types.js';
import { Card, Heading, Pending } from '../parts/basics.js';
import { useChoice } from '../parts/choice.js';
import { GroupTable } from '../parts/dead-groups.js';
import { JobList } from '../parts/job-list.js';
import { Pager, slicePage } from '../parts/table.js';

export function ScheduledPage(): VNode {
  return (
    <>
      <Heading title="Scheduled" note="Jobs that are not due yet, soonest first." />
      <JobList source="/scheduled" state="scheduled" />
    </>
  );
}

export function RetryPage(): VNode {
  return (
    <>
      <Heading title="Retries" note="Jobs that have failed and will run again, soonest first." />
      <JobList source="/retry" state="retrying" />
    </>
  );
}

function Groups(): VNode {
  const page = pageOf(useCell(route));
  const live = useLive<DeadGroups>('/dead-groups', 5000);
  const { groups = [], sampled = 0, total = 0 } = live.data ?? {};
  return (
    <Card>
      {sampled < total && (
        <p class="filter">
          Counted among the latest {number(sampled)} of {number(total)}. Retry and delete take the
          older ones too.
        </p>
      )}
      {live.data ? <GroupTable groups={slicePage(groups, page)} /> : <Pending on={live} />}
      <Pager page={page} total={groups.length} />
    </Card>
  );
}

export function DeadPage(): VNode {
  const [view, viewControl] = useChoice('view', 'View', { jobs: 'Jobs', groups: 'By error' });
  return (
    <>
      <Heading
        title="Dead"
        note="Jobs that have no attempts left. They run again only if you retry them."
      >
        {viewControl}
      </Heading>
      {view === 'groups' ? <Groups /> : <JobList source="/dead" state="dead" />}
    </>
  );
}
