import { type Command, Option } from 'commander';
import type { Client } from '../client.js';
import { show } from '../model/describe.js';
import { text } from '../model/options.js';
import type { JobFilter, JobReference } from '../model/query.js';
import type { JobStatus } from '../model/info.js';
import { Failure } from './exit.js';
import { noSuchJob } from './hints.js';
import type { Session } from './session.js';

/** The flags that pick jobs. A listing and a bulk action share them, so that one previews the other. */
export interface Selection {
  name?: string;
  search?: string;
  like?: string;
}

export function addSelectionFlags(command: Command): Command {
  return command
    .option('--name <name>', 'only jobs with this name')
    .option('-s, --search <text>', 'only jobs with this text in their id, args or error')
    .addOption(
      new Option('--like <id>', 'only jobs with the same name and error as this one').conflicts(
        'name',
      ),
    );
}

/** Twice as far back as `errors` looks, so that its examples are still within reach a while later. */
const RECENT_DEATHS = 20_000;

/**
 * A bare id is searched for in every place, which takes seconds among millions of jobs. The ids that
 * people paste are mostly of recent deaths, and with its time a job is found at once.
 */
export async function pinpoint(client: Client, id: string): Promise<JobReference> {
  const { jobs } = await client.deadJobs({
    search: text(id, 'The id'),
    reverse: true,
    scanLimit: RECENT_DEATHS,
  });
  return jobs.find((job) => job.id === id) ?? id;
}

export async function findJob(session: Session, id: string): Promise<JobStatus> {
  const job = await session.client.findJob(await pinpoint(session.client, id));
  if (!job) throw await noSuchJob(session, id);
  return job;
}

export async function filterOf(
  session: Session,
  { name, search, like }: Selection,
): Promise<JobFilter> {
  if (like === undefined) return { name, search };
  const example = await findJob(session, like);
  if (example.lastError === undefined && example.state !== 'dead')
    throw new Failure(`The job ${show(like)} has not failed, so it has no error to match.`);
  // A record that cannot be read has no name.
  return { name: example.name || undefined, search, error: example.lastError ?? '' };
}

/** Such as ` named "export" matching "2030"`. */
export function describeFilter({ name, search, error }: JobFilter): string {
  return [
    name === undefined ? '' : ` named ${show(name)}`,
    error === undefined ? '' : ` with the error ${show(error)}`,
    search === undefined ? '' : ` matching ${show(search)}`,
  ].join('');
}
