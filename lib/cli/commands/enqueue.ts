import type { Command } from 'commander';
import { describeThrown } from '../../model/describe.js';
import { invalid } from '../../model/errors.js';
import { examples } from '../help.js';
import type { Session } from '../session.js';

function parseArgs(json: string): object {
  try {
    return JSON.parse(json) as object;
  } catch (error) {
    throw invalid(`The args are not JSON: ${describeThrown(error).message}`);
  }
}

export function addEnqueue(program: Command, session: Session): void {
  program
    .command('enqueue')
    .description('add a job')
    .argument('<name>')
    .argument('[json]', 'its args, as a JSON object', parseArgs)
    .addHelpText('after', examples(`craftwork enqueue send_email '{"address":"a@example.com"}'`))
    .action(async (name: string, args: object | undefined) => {
      const job = await session.enqueuer.enqueue(name, args);
      session.report(job, () => [`Enqueued ${name} as ${job.id}.`]);
    });
}
