import type { Command } from 'commander';
import type { QueueInfo } from '../../model/info.js';
import { wholeNumber } from '../flags.js';
import { examples } from '../help.js';
import { emptyNamespace, noSuchQueue, notFound } from '../hints.js';
import { count, number } from '../output/format.js';
import type { Session } from '../session.js';

/** A name may be set up before its first job, so an unknown one gets a warning and no refusal. */
async function lookUp(session: Session, name: string): Promise<QueueInfo | undefined> {
  const queues = await session.client.queues();
  const queue = queues.find((queue) => queue.name === name);
  if (!queue) {
    const warning = `${noSuchQueue(name, queues)} ${(await emptyNamespace(session)) ?? ''}`;
    session.warn(warning.trimEnd());
  }
  return queue;
}

async function pause(session: Session, name: string): Promise<void> {
  const running = (await lookUp(session, name))?.running;
  await session.client.pause(name);
  const remark = running ? ` ${count(running, 'running job')} will finish.` : '';
  session.report({ name, paused: true }, () => [`Paused ${name}.${remark}`]);
}

async function resume(session: Session, name: string): Promise<void> {
  const queue = await lookUp(session, name);
  await session.client.resume(name);
  const line = queue?.paused ? `Resumed ${name}.` : `${name} was not paused.`;
  session.report({ name, paused: false }, () => [line]);
}

async function limit(session: Session, name: string, maxConcurrency: number): Promise<void> {
  await lookUp(session, name);
  await session.client.setMaxConcurrency(name, maxConcurrency);
  const state = maxConcurrency
    ? `now runs at most ${number(maxConcurrency)} at once`
    : 'now has no limit';
  session.report({ name, maxConcurrency }, () => [
    `${name} ${state}, until a pool starts and sets its own.`,
  ]);
}

async function clear(session: Session, name: string, { yes }: { yes?: boolean }): Promise<void> {
  const queues = await session.client.queues();
  const queue = queues.find((queue) => queue.name === name);
  if (!queue) throw await notFound(session, noSuchQueue(name, queues));
  const jobs = (total: number): string => count(total, `waiting ${name} job`);
  if (!yes && queue.count > 0) await session.confirm(`Delete ${jobs(queue.count)}`);
  const deleted = yes || queue.count > 0 ? await session.client.clearQueue(name) : 0;
  session.report(deleted, () => [`Deleted ${jobs(deleted)}.`]);
}

export function addQueueActions(program: Command, session: Session): void {
  program
    .command('pause')
    .description('stop all pools from starting jobs of a name')
    .argument('<name>')
    .addHelpText('after', examples('craftwork pause send_email'))
    .action((name: string) => pause(session, name));

  program
    .command('resume')
    .description('undo a pause')
    .argument('<name>')
    .addHelpText('after', examples('craftwork resume send_email'))
    .action((name: string) => resume(session, name));

  program
    .command('limit')
    .description('set how many jobs of a name run at once, in all')
    .argument('<name>', 'the name of the job')
    .argument('<n>', '0 for no limit', wholeNumber('The limit', 0, 1_000_000_000))
    .addHelpText('after', examples('craftwork limit export 2', 'craftwork limit export 0'))
    .action((name: string, maxConcurrency: number) => limit(session, name, maxConcurrency));

  program
    .command('clear')
    .description("delete a queue's waiting jobs")
    .argument('<name>')
    .option('-y, --yes', 'do not ask first')
    .addHelpText('after', examples('craftwork clear send_email'))
    .action((name: string, flags: { yes?: boolean }) => clear(session, name, flags));
}
