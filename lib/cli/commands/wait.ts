import type { Command } from 'commander';
import { CraftworkError } from '../../model/errors.js';
import { EXIT, Failure, messageOf } from '../exit.js';
import { duration } from '../flags.js';
import { examples } from '../help.js';
import { commandLine } from '../hints.js';
import type { Session } from '../session.js';

/** Waits for a kept job, and prints what its handler returned, as JSON. */
export async function printResult(session: Session, id: string, timeout?: number): Promise<void> {
  const signal = session.catchInterrupt();
  try {
    const result = await session.client.result(id, { timeout, signal });
    if (result !== undefined || session.flags.json) session.out.json(result);
    else session.note(`${id} succeeded.`);
  } catch (error) {
    const advice = `The job goes on. To wait again: ${commandLine(session, 'wait', id)}`;
    if (signal.aborted) throw new Failure(`Interrupted. ${advice}`, EXIT.interrupted);
    const isTimeout = error instanceof CraftworkError && error.code === 'TIMEOUT';
    throw isTimeout ? new Failure(`${messageOf(error)} ${advice}`, EXIT.timedOut) : error;
  }
}

export function addWait(program: Command, session: Session): void {
  program
    .command('wait')
    .description('wait for a kept job, and print its result')
    .argument('<id>', 'of a job that was enqueued with keep')
    .option('--timeout <duration>', 'wait for no longer than this', duration('--timeout'))
    .addHelpText('after', examples('craftwork wait invoice-1042 --timeout 5m'))
    .action((id: string, { timeout }: { timeout?: number }) => printResult(session, id, timeout));
}
