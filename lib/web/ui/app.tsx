import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { ApiError } from './core/api.js';
import { useCell } from './core/cell.js';
import { absolute } from './core/format.js';
import { useLive } from './core/live.js';
import { OverviewContext } from './core/overview.js';
import { type Route, route } from './core/route.js';
import type { Overview } from './core/types.js';
import { CronPage } from './pages/cron.js';
import { JobPage } from './pages/job.js';
import { DeadPage, RetryPage, ScheduledPage } from './pages/lists.js';
import { OverviewPage } from './pages/overview.js';
import { QueuePage, QueuesPage } from './pages/queues.js';
import { RunningPage } from './pages/running.js';
import { WorkflowDetailPage, WorkflowsPage } from './pages/workflows.js';
import { Empty, Heading, Notice } from './parts/basics.js';
import { Overlays } from './parts/overlays.js';
import { Sidebar } from './parts/sidebar.js';

const PAGES = new Map([
  ['', OverviewPage],
  ['queues', QueuesPage],
  ['running', RunningPage],
  ['scheduled', ScheduledPage],
  ['retry', RetryPage],
  ['dead', DeadPage],
  ['workflows', WorkflowsPage],
  ['cron', CronPage],
]);

function Page({ section, item }: Omit<Route, 'query'>): VNode {
  if (item && section === 'queues') return <QueuePage name={item} />;
  if (item && section === 'jobs') return <JobPage id={item} />;
  if (item && section === 'workflows') return <WorkflowDetailPage id={item} />;
  const Listed = PAGES.get(section);
  return Listed ? <Listed /> : <Heading title="Not found" note="There is no such page." />;
}

function Outage({ error, since }: { error: ApiError; since: string | undefined }): VNode {
  return (
    <Notice tone="bad">
      <strong>{error.code === 'REDIS_UNAVAILABLE' ? 'Redis is away.' : 'Cannot refresh.'}</strong>{' '}
      {error.message} Trying again.{since && ` What you see is from ${absolute(since)}.`}
    </Notice>
  );
}

export function App(): VNode {
  const { data: overview, error } = useLive<Overview>('/overview');
  const { section, item } = useCell(route);
  const place = `${section}/${item ?? ''}`;
  const main = useRef<HTMLElement>(null);

  // As after a real page load, the keyboard goes on from the top of what is new.
  useLayoutEffect(() => {
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [place]);

  return (
    <OverviewContext.Provider value={overview}>
      <Sidebar overview={overview} isOffline={error !== undefined} />
      <main ref={main} class="stack" tabIndex={-1}>
        {error && <Outage error={error} since={overview?.now} />}
        {overview ? (
          <Page key={place} section={section} item={item} />
        ) : (
          !error && <Empty>Loading…</Empty>
        )}
      </main>
      <Overlays />
    </OverviewContext.Provider>
  );
}
