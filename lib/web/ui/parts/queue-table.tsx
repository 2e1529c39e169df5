import type { VNode } from 'preact';
import { call, path } from '../core/api.js';
import { ask, perform } from '../core/feedback.js';
import { number, span } from '../core/format.js';
import { livePools, useOverview } from '../core/overview.js';
import { queueLink } from '../core/route.js';
import type { Queue } from '../core/types.js';
import { Action, Badge } from './basics.js';
import { Table } from './table.js';

const SLOW_MS = 60_000;

function togglePause({ name, paused }: Queue): Promise<void> {
  return perform(async () => {
    await call('POST', path`/queues/${name}/${paused ? 'resume' : 'pause'}`);
    return `${paused ? 'Resumed' : 'Paused'} ${name}.`;
  });
}

async function changeLimit({ name, maxConcurrency }: Queue): Promise<void> {
  const answer = await ask({
    title: `Limit ${name}`,
    detail: 'It holds across all pools, until the next pool for this name starts and sets its own.',
    field: { label: 'Jobs at a time, or 0 for no limit', value: maxConcurrency },
    verb: 'Set limit',
  });
  if (!answer) return;
  await perform(async () => {
    await call('PUT', path`/queues/${name}/limit`, { maxConcurrency: answer.value });
    return answer.value ? `Limited ${name} to ${answer.value}.` : `Lifted the limit on ${name}.`;
  });
}

export function QueueActions({ queue }: { queue: Queue }): VNode {
  return (
    <>
      <Action run={() => togglePause(queue)}>{queue.paused ? 'Resume' : 'Pause'}</Action>
      <Action run={() => changeLimit(queue)}>Limit</Action>
    </>
  );
}

export function QueueBadges({ queue: { name, paused, count } }: { queue: Queue }): VNode {
  const isHandled = livePools(useOverview()).some(({ jobNames }) => jobNames.includes(name));
  return (
    <>
      {paused && <Badge tone="warn">paused</Badge>}
      {count > 0 && !isHandled && <Badge tone="bad">no pool</Badge>}
    </>
  );
}

export function limitsOf({ maxConcurrency, maxConcurrencyPerKey, rateLimit }: Queue): string {
  const limits = [
    maxConcurrency > 0 && `${number(maxConcurrency)} at a time`,
    maxConcurrencyPerKey && `${number(maxConcurrencyPerKey)} per key`,
    rateLimit &&
      `${number(rateLimit.max)} per ${rateLimit.perMs < 1000 ? `${rateLimit.perMs}ms` : span(rateLimit.perMs)}`,
  ];
  return limits.filter(Boolean).join(', ');
}

function Latency({ queue: { count, latencyMs } }: { queue: Queue }): VNode {
  if (count === 0) return <span class="muted">–</span>;
  return <span class={latencyMs >= SLOW_MS ? 'warn toned' : undefined}>{span(latencyMs)}</span>;
}

interface Props {
  queues: Queue[];
  empty: string;
  isBrief?: boolean;
}

export function QueueTable({ queues, empty, isBrief }: Props): VNode {
  return (
    <Table
      rows={queues}
      keyOf={({ name }) => name}
      empty={empty}
      columns={[
        {
          title: 'Name',
          kind: 'main',
          cell: (queue) => (
            <div class="row">
              <a href={queueLink(queue.name)}>{queue.name}</a>
              <QueueBadges queue={queue} />
            </div>
          ),
        },
        { title: 'Waiting', kind: 'number', cell: ({ count }) => number(count) },
        { title: 'Latency', kind: 'number', cell: (queue) => <Latency queue={queue} /> },
        { title: 'Running', kind: 'number', cell: ({ running }) => number(running) },
        !isBrief && {
          title: 'Limits',
          cell: (queue) => limitsOf(queue) || <span class="muted">none</span>,
        },
        !isBrief && {
          title: 'Actions',
          kind: 'actions',
          cell: (queue) => <QueueActions queue={queue} />,
        },
      ]}
    />
  );
}
