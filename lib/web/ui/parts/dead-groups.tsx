import type { VNode } from 'preact';
import { withQuery } from '../core/api.js';
import { number } from '../core/format.js';
import { actOnAllDead, type DeadFilter } from '../core/job-actions.js';
import type { DeadGroups } from '../core/types.js';
import { Action, Time } from './basics.js';
import { Table } from './table.js';

type Group = DeadGroups['groups'][number];

/** Records that are no job have no name. */
const filterOf = ({ name, error }: Group): DeadFilter => ({ name: name || undefined, error });

export function BulkActions({ filter }: { filter: DeadFilter }): VNode {
  return (
    <>
      <Action run={() => actOnAllDead('retry', filter)}>Retry all</Action>
      <Action run={() => actOnAllDead('delete', filter)} isDangerous>
        Delete all
      </Action>
    </>
  );
}

export function GroupTable({ groups, isBrief }: { groups: Group[]; isBrief?: boolean }): VNode {
  return (
    <Table
      rows={groups}
      keyOf={({ name, error }) => `${name},${error}`}
      empty="No job has died."
      columns={[
        {
          title: 'Name and error',
          kind: 'wide',
          cell: (group) => (
            <>
              <a href={withQuery('#/dead', { ...filterOf(group) })}>{group.name || 'unreadable'}</a>
              <span class="line bad toned" title={group.error}>
                {group.error}
              </span>
            </>
          ),
        },
        { title: 'Jobs', kind: 'number', cell: ({ count }) => number(count) },
        { title: 'Latest', kind: 'number', cell: ({ lastDiedAt }) => <Time at={lastDiedAt} /> },
        !isBrief && {
          title: 'Actions',
          kind: 'actions',
          cell: (group) => <BulkActions filter={filterOf(group)} />,
        },
      ]}
    />
  );
}
