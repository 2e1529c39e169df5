import type { Command } from 'commander';
import type { Client } from '../../client.js';
import { show } from '../../model/describe.js';
import { invalid } from '../../model/errors.js';
import type { JobStatus } from '../../model/info.js';
import type { JobFilter } from '../../model/query.js';
import { Failure } from '../exit.js';
import { examples } from '../help.js';
import { commandLine, noSuchJob, noteEmpty } from '../hints.js';
import { count } from '../output/format.js';
import {
  addSelectionFlags,
  describeFilter,
  filterOf,
  pinpoint,
  type Selection,
} from '../selection.js';
import type { Session } from '../session.js';

interface Action {
  past: string;
  perform: (client: Client, id: string) => Promise<boolean>;
  /** The command that does much the same for a job in a state that this one is not for. */
  instead: Partial<Record<JobStatus['state'], string>>;
}

interface BulkAction extends Action {
  performOnAll: (client: Client, filter: JobFilter) => Promise<number>;
  /** The verb to ask with, if it must ask. */
  asks?: string;
}

const RETRY: BulkAction = {
  past: 'Retried',
  perform: async (client, id) => client.retryDeadJob(await pinpoint(client, id)),
  performOnAll: (client, filter) => client.retryAllDeadJobs(filter),
  instead: { scheduled: 'run-now', retrying: 'run-now' },
};

const DELETE: BulkAction = {
  past: 'Deleted',
  perform: async (client, id) =>
    (await client.deleteDeadJob(await pinpoint(client, id))) ||
    (await client.deleteRetryJob(id)) ||
    client.deleteScheduledJob(id),
  performOnAll: (client, filter) => client.deleteAllDeadJobs(filter),
  asks: 'Delete',
  instead: { queued: 'cancel', running: 'cancel' },
};

const RUN_NOW: Action = {
  past: 'Queued',
  perform: (client, id) => client.runNow(id),
  instead: { dead: 'retry' },
};

const CANCEL: Action = {
  past: 'Cancelled',
  perform: (client, id) => client.cancel(id),
  instead: { dead: 'delete' },
};

async function whyNot(session: Session, action: Action, id: string): Promise<Failure> {
  const job = await session.client.findJob(id);
  if (!job) return noSuchJob(session, id);
  if (job.unreadable && action === RETRY)
    return new Failure(`${show(id)} is not a job that can be read, so it cannot run.`);
  if (job.state === 'running' && action === CANCEL)
    return new Failure(`The job ${show(id)} is running in a Go pool, which cannot cancel it.`);
  const command = action.instead[job.state];
  const advice = command ? ` Try: ${commandLine(session, command, id)}` : '';
  return new Failure(
    `The job ${show(id)} ${job.state === 'succeeded' ? 'has' : 'is'} ${job.state}.${advice}`,
  );
}

/** An id that is not there does not hold back the others. */
async function actOnEach(session: Session, action: Action, ids: string[]): Promise<void> {
  for (const id of ids) {
    const done = await action.perform(session.client, id);
    if (done || session.flags.json) session.emit(done, `${action.past} ${id}.`);
    if (!done) session.fail(await whyNot(session, action, id));
  }
}

type BulkFlags = Selection & { all?: boolean; yes?: boolean };

async function actOnAll(session: Session, action: BulkAction, flags: BulkFlags): Promise<void> {
  const { client } = session;
  const filter = await filterOf(session, flags);
  const jobs = (total: number): string => count(total, 'dead job') + describeFilter(filter);
  let isWanted = true;
  if (action.asks && !flags.yes) {
    const { total } = await client.deadJobs({ ...filter, pageSize: 1 });
    isWanted = total > 0;
    if (isWanted) await session.confirm(`${action.asks} ${jobs(total)}`);
  }
  const done = isWanted ? await action.performOnAll(client, filter) : 0;
  session.report(done, () => [`${action.past} ${jobs(done)}.`]);
  if (done === 0) await noteEmpty(session);
}

function actOnEither(
  session: Session,
  action: BulkAction,
  ids: string[],
  flags: BulkFlags,
): Promise<void> {
  const isBulk = flags.all === true || flags.like !== undefined;
  if (ids.length > 0 && (isBulk || (flags.name ?? flags.search) !== undefined)) {
    throw invalid('Give ids, or pick jobs with --all and its filters, not both.');
  }
  if (ids.length === 0 && !isBulk) throw invalid('Give the ids of jobs, or --all, or --like <id>.');
  return isBulk ? actOnAll(session, action, flags) : actOnEach(session, action, ids);
}

const ID = '4f1c9a07be52d3386e0a1000';

export function addJobActions(program: Command, session: Session): void {
  const retry = program
    .command('retry')
    .description('put dead jobs back in their queues')
    .argument('[ids...]')
    .option('--all', 'every dead job that the filters below allow');
  addSelectionFlags(retry)
    .addHelpText(
      'after',
      examples(
        `craftwork retry ${ID}`,
        `craftwork retry --like ${ID}`,
        'craftwork retry --all --name send_email',
      ),
    )
    .action((ids: string[], flags: BulkFlags) => actOnEither(session, RETRY, ids, flags));

  const remove = program
    .command('delete')
    .description('delete dead, retry or scheduled jobs')
    .argument('[ids...]')
    .option('--all', 'every dead job that the filters below allow');
  addSelectionFlags(remove)
    .option('-y, --yes', 'do not ask first')
    .addHelpText(
      'after',
      examples(`craftwork delete ${ID}`, 'craftwork delete --all --search "410 Gone" --yes'),
    )
    .action((ids: string[], flags: BulkFlags) => actOnEither(session, DELETE, ids, flags));

  program
    .command('run-now')
    .description('queue scheduled or retry jobs without their wait')
    .argument('<ids...>')
    .addHelpText('after', examples(`craftwork run-now ${ID}`))
    .action((ids: string[]) => actOnEach(session, RUN_NOW, ids));

  program
    .command('cancel')
    .description('cancel waiting or running jobs')
    .argument('<ids...>')
    .addHelpText('after', examples(`craftwork cancel ${ID}`))
    .action((ids: string[]) => actOnEach(session, CANCEL, ids));
}
