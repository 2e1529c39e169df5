import type { Command } from 'commander';
import type { Client } from '../../client.js';
import { examples } from '../help.js';
import { noteEmpty } from '../hints.js';
import { type Column, table } from '../output/table.js';
import type { Session } from '../session.js';
import { BUSY_COLUMNS, POOL_COLUMNS, QUEUE_COLUMNS, SCHEDULE_COLUMNS } from '../views/tables.js';

interface Listing<Row> {
  description: string;
  read: (client: Client) => Promise<Row[]>;
  columns: Column<Row>[];
  whenEmpty: string;
  /** A jq filter, for the help. */
  filter: string;
}

export function addListings(program: Command, session: Session): void {
  function add<Row>(name: string, listing: Listing<Row>): void {
    const withJq = `craftwork ${name} --json | jq '${listing.filter}'`;
    program
      .command(name)
      .description(listing.description)
      .addHelpText('after', examples(`craftwork ${name}`, withJq))
      .action(async () => {
        const rows = await listing.read(session.client);
        session.report(rows, (width) => table(rows, listing.columns, width));
        if (rows.length === 0) await noteEmpty(session, listing.whenEmpty);
      });
  }

  add('queues', {
    description: 'list the queues, with their depth and latency',
    read: (client) => client.queues(),
    columns: QUEUE_COLUMNS,
    whenEmpty: 'No queues.',
    filter: 'map(.count) | add',
  });
  add('pools', {
    description: 'list the worker pools',
    read: (client) => client.workerPools(),
    columns: POOL_COLUMNS,
    whenEmpty: 'No pool is running.',
    filter: '.[] | select(.stale)',
  });
  add('busy', {
    description: 'list the running jobs, with their check-ins',
    read: (client) => client.busyWorkers(),
    columns: BUSY_COLUMNS,
    whenEmpty: 'No running jobs. Pools report them once a second, so quick ones do not show.',
    filter: '.[].jobId',
  });
  add('cron', {
    description: 'list the cron entries, with their next runs',
    read: (client) => client.schedules(),
    columns: SCHEDULE_COLUMNS,
    whenEmpty: 'No running pool has a cron entry.',
    filter: '.[0].nextRunAt',
  });
}
