import { Argument, type Command } from 'commander';
import type { Client } from '../../client.js';
import type { JobInfo, JobPage } from '../../model/info.js';
import type { PageOptions } from '../../model/query.js';
import { wholeNumber } from '../flags.js';
import { examples } from '../help.js';
import { count, number } from '../output/format.js';
import { table } from '../output/table.js';
import { dim } from '../output/text.js';
import type { Session } from '../session.js';
import { JOB_COLUMNS } from '../views/tables.js';

type Query = PageOptions & { page: number; pageSize: number };

/** One page of all the queues, laid end to end. */
async function queuedAnywhere(client: Client, query: Query): Promise<JobPage> {
  const { page, pageSize, search } = query;
  const jobs: JobInfo[] = [];
  let total = 0;
  for (const { name, count: waiting } of await client.queues()) {
    if (waiting === 0) continue;
    const read = (page: number): Promise<JobPage> => client.queuedJobs(name, { ...query, page });
    const size = search === undefined ? waiting : (await read(1)).total;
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

export const LISTS = {
  queued: (client: Client, { name, ...query }: Query) =>
    name === undefined ? queuedAnywhere(client, query) : client.queuedJobs(name, query),
  scheduled: (client: Client, query: Query) => client.scheduledJobs(query),
  retry: (client: Client, query: Query) => client.retryJobs(query),
  dead: (client: Client, query: Query) => client.deadJobs(query),
};

function footer({ jobs, total }: JobPage, { page, pageSize }: Query, noun: string): string {
  if (total === 0) return `No ${noun}s.`;
  const pages = Math.ceil(total / pageSize);
  if (jobs.length === 0)
    return `There is no page ${page}: ${count(total, noun)}, ${count(pages, 'page')}.`;
  if (pages === 1) return '';
  const next = page < pages ? ` Next: --page ${page + 1}` : '';
  return `Page ${number(page)} of ${number(pages)}, ${count(total, noun)}.${next}`;
}

export function addJobs(program: Command, session: Session): void {
  program
    .command('jobs')
    .description('list queued, scheduled, retry or dead jobs')
    .addArgument(new Argument('<list>', 'which jobs').choices(Object.keys(LISTS)))
    .argument('[name]', 'the same as --name')
    .option('--name <name>', 'only jobs with this name')
    .option('-s, --search <text>', 'only jobs with this text in their id, args or error')
    .option('-p, --page <n>', 'which page', wholeNumber('--page', 1, 1_000_000_000), 1)
    .option('--page-size <n>', 'jobs a page, up to 1000', wholeNumber('--page-size', 1, 1000), 20)
    .option('--reverse', 'start from the job that runs last, or died last')
    .addHelpText(
      'after',
      examples(
        'craftwork jobs dead --reverse',
        'craftwork jobs queued send_email --page 2',
        'craftwork jobs retry --search ECONNRESET --json',
      ),
    )
    .action(async (list: keyof typeof LISTS, name: string | undefined, flags: Query) => {
      const query = { ...flags, name: name ?? flags.name };
      const page = await LISTS[list](session.client, query);
      session.report(page, (width) =>
        page.jobs.length ? table(page.jobs, JOB_COLUMNS, width) : [],
      );
      const isFiltered = (query.name ?? query.search) !== undefined;
      const remark = footer(page, query, `${isFiltered ? 'matching ' : ''}${list} job`);
      if (remark) session.note(dim(remark));
    });
}
