import { type Command, Option } from 'commander';
import { show } from '../model/describe.js';
import type { JobFilter } from '../model/query.js';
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

export async function filterOf(
  session: Session,
  { name, search, like }: Selection,
): Promise<JobFilter> {
  if (like === undefined) return { name, search };
  const example = await session.client.findJob(like);
  if (!example) throw await noSuchJob(session, like);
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
