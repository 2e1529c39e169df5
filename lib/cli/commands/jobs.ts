import { Argument, type Command } from 'commander';
import type { Client } from '../../client.js';
import { invalid } from '../../model/errors.js';
import type { JobInfo, JobPage } from '../../model/info.js';
import type { PageOptions } from '../../model/query.js';
import { examples } from '../help.js';
import { noteEmpty } from '../hints.js';
import { count, number } from '../output/format.js';
import { table } from '../output/table.js';
import { dim } from '../output/text.js';
import { addPageFlags, notePage, type Paging } from '../paging.js';
import { addSelectionFlags, describeFilter, filterOf, type Selection } from '../selection.js';
import type { Session } from '../session.js';
import { ERROR_COLUMNS, JOB_COLUMNS } from '../views/tables.js';

type Query = PageOptions & Paging;

/** One page of all the queues, laid end to end. */
async function queuedAnywhere(client: Client, query: Query): Promise<JobPage> {
  const { page, pageSize, search, error } = query;
  const jobs: JobInfo[] = [];
  let total = 0;
  for (const { name, count: waiting } of await client.queues()) {
    if (waiting === 0) continue;
    const read = (page: number): Promise<JobPage> => client.queuedJobs(name, { ...query, page });
    const size = (search ?? error) === undefined ? waiting : (await read(1)).total;
    const skip = Math.max((page - 1) * pageSize - total, 0);
    total += size;
    if (skip >= size || jobs.length === pageSize) continue;
    // Our page may straddle two of this queue's.
    const first = Math.floor(skip / pageSize) + 1;
    const both = (await Promise.all([read(first), read(first + 1)])).flatMap((it) => it.jobs);
    jobs.push(...both.slice(skip % pageSize).slice(0, pageSize - jobs.length));
  }
  return { jobs, total };
}

const LISTS = {
  queued: (client: Client, { name, ...query }: Query) =>
    name === undefined ? queuedAnywhere(client, query) : client.queuedJobs(name, query),
  scheduled: (client: Client, query: Query) => client.scheduledJobs(query),
  retry: (client: Client, query: Query) => client.retryJobs(query),
  dead: (client: Client, query: Query) => client.deadJobs(query),
};

type Flags = Selection & Paging & { reverse?: boolean };

async function listJobs(session: Session, list: keyof typeof LISTS, flags: Flags): Promise<void> {
  const { page, pageSize, reverse } = flags;
  const filter = await filterOf(session, flags);
  const found = await LISTS[list](session.client, { ...filter, page, pageSize, reverse });
  session.report(found, (width) => table(found.jobs, JOB_COLUMNS, width));
  await notePage(session, flags, found.total, `${list} job`, describeFilter(filter));
}

async function listErrors(session: Session): Promise<void> {
  const found = await session.client.deadGroups();
  const { groups, sampled, total } = found;
  session.report(found, (width) => table(groups, ERROR_COLUMNS, width));
  if (total === 0) return noteEmpty(session, 'No dead jobs.');
  if (sampled < total)
    session.note(dim(`From the newest ${number(sampled)} of ${count(total, 'dead job')}.`));
  session.note(dim('retry, delete and "jobs dead" take a whole group, with --like <example>.'));
}

export function addJobs(program: Command, session: Session): void {
  const jobs = program
    .command('jobs')
    .description('list queued, scheduled, retry or dead jobs')
    .addArgument(new Argument('<list>', 'which jobs').choices(Object.keys(LISTS)))
    .argument('[name]', 'the same as --name');
  addPageFlags(addSelectionFlags(jobs))
    .option('--reverse', 'start from the job that runs last, or died last')
    .addHelpText(
      'after',
      examples(
        'craftwork jobs dead --reverse',
        'craftwork jobs queued send_email --page 2',
        'craftwork jobs retry --search ECONNRESET --json',
      ),
    )
    .action((list: keyof typeof LISTS, name: string | undefined, flags: Flags) => {
      if (name !== undefined && (flags.name ?? flags.like) !== undefined) {
        throw invalid('Give a name, --name or --like, not two of them.');
      }
      return listJobs(session, list, { name, ...flags });
    });

  program
    .command('errors')
    .description('count the dead jobs by name and error')
    .addHelpText(
      'after',
      examples('craftwork errors', 'craftwork retry --like 4f1c9a07be52d3386e0a1000'),
    )
    .action(() => listErrors(session));
}
