import type { Command } from 'commander';
import { show } from '../../model/describe.js';
import { Failure } from '../exit.js';
import { examples } from '../help.js';
import type { Session } from '../session.js';

export function addJobActions(program: Command, session: Session): void {
  program
    .command('retry')
    .description('put a dead job back in its queue')
    .argument('<id>')
    .addHelpText('after', examples('craftwork retry 4f1c9a07be52d3386e0a1000'))
    .action(async (id: string) => {
      const done = await session.client.retryDeadJob(id);
      session.report(done, () => (done ? [`Retried ${id}.`] : []));
      if (!done) throw new Failure(`No dead job has the id ${show(id)}.`);
    });

  program
    .command('delete')
    .description('delete a dead, retry or scheduled job')
    .argument('<id>')
    .addHelpText('after', examples('craftwork delete 4f1c9a07be52d3386e0a1000'))
    .action(async (id: string) => {
      const { client } = session;
      const done =
        (await client.deleteDeadJob(id)) ||
        (await client.deleteRetryJob(id)) ||
        (await client.deleteScheduledJob(id));
      session.report(done, () => (done ? [`Deleted ${id}.`] : []));
      if (!done) throw new Failure(`No dead, retry or scheduled job has the id ${show(id)}.`);
    });
}
