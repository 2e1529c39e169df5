import type { Command } from 'commander';
import { setTimeout as sleep } from 'node:timers/promises';
import { show } from '../../model/describe.js';
import type { JobStatus } from '../../model/info.js';
import { Failure } from '../exit.js';
import { examples } from '../help.js';
import { commandLine } from '../hints.js';
import { count, number } from '../output/format.js';
import { bold, dim, red, type Text } from '../output/text.js';
import { findJob } from '../selection.js';
import type { Session } from '../session.js';
import { details, linesOf, moment, state } from '../views/details.js';

const LAST_LOG_LINES = 10;
const FIRST_CHILDREN = 10;
const FOLLOW_EVERY_MS = 250;

const NEXT_STEPS: Partial<Record<JobStatus['state'], string[]>> = {
  scheduled: ['run-now', 'cancel'],
  retrying: ['run-now', 'cancel'],
  queued: ['cancel'],
  running: ['cancel'],
  dead: ['retry', 'delete'],
};

const asJson = (value: unknown): string[] => (value === undefined ? [] : [JSON.stringify(value)]);
const ifAny = (value: number | undefined): string[] => (value ? [number(value)] : []);

function describeJob(session: Session, job: JobStatus): Text[] {
  const { id, logs, childIds } = job;
  const error = job.error ?? job.lastError;
  const earlierLines = logs.length - LAST_LOG_LINES;
  const moreChildren = childIds.length - FIRST_CHILDREN;
  const steps = job.unreadable ? ['delete'] : (NEXT_STEPS[job.state] ?? []);
  return details({
    id: [id],
    name: [job.unreadable ? red('unreadable') : bold(job.name)],
    state: [state(job.state)],
    args: job.rawArgs === 'null' ? [] : [job.rawArgs],
    meta: Object.entries(job.meta ?? {}).map(([key, value]) => `${key}=${value}`),
    key: linesOf(job.concurrencyKey),
    enqueued: moment(job.enqueuedAt),
    runs: moment(job.runAt ?? job.retryAt),
    deadline: moment(job.deadline),
    started: moment(job.startedAt),
    failed: moment(job.diedAt ? undefined : job.failedAt),
    ended: moment(job.diedAt ?? job.endedAt),
    fails: ifAny(job.fails),
    crashes: ifAny(job.crashes),
    progress: asJson(job.progress),
    cursor: asJson(job.cursor),
    result: asJson(job.result),
    workflow: linesOf(job.workflowId),
    parent: linesOf(job.parentId),
    children: [
      ...childIds.slice(0, FIRST_CHILDREN),
      ...(moreChildren > 0 ? [dim(`and ${number(moreChildren)} more`)] : []),
    ],
    error: linesOf(error).map(red),
    stack: linesOf(job.stack),
    log: [
      ...(earlierLines > 0
        ? [dim(`${count(earlierLines, 'earlier line')}: ${commandLine(session, 'logs', id)}`)]
        : []),
      ...logs.slice(-LAST_LOG_LINES).flatMap(linesOf),
    ],
    next: steps.map((command) => dim(commandLine(session, command, id))),
  });
}

/** A log drops its oldest lines when it is full, so a position in it means nothing. */
function linesAdded(before: string[], now: string[]): string[] {
  const dropped = before.findIndex((_, from) =>
    before.slice(from).every((line, index) => line === now[index]),
  );
  return dropped === -1 ? now : now.slice(before.length - dropped);
}

async function logs(session: Session, id: string, { follow }: { follow?: boolean }): Promise<void> {
  let job = await session.client.job(id);
  if (!job) {
    await findJob(session, id);
    throw new Failure(`The job ${show(id)} has no log, as it was not enqueued with keep.`);
  }
  if (!follow) {
    const { logs } = job;
    session.report(logs, () => logs.flatMap(linesOf));
    if (logs.length === 0) session.note('The job has logged nothing.');
    return;
  }
  const signal = session.untilStopped();
  for (let seen: string[] = []; job && !signal.aborted; job = await session.client.job(id)) {
    for (const line of linesAdded(seen, job.logs)) session.emit(line, ...linesOf(line));
    if (['succeeded', 'dead', 'cancelled'].includes(job.state)) return;
    seen = job.logs;
    await sleep(FOLLOW_EVERY_MS, undefined, { signal }).catch(() => {});
  }
}

export function addShow(program: Command, session: Session): void {
  program
    .command('show')
    .description('show all that is known of one job')
    .argument('<id>')
    .addHelpText(
      'after',
      examples(
        'craftwork show 4f1c9a07be52d3386e0a1000',
        'craftwork show invoice-1042 --json | jq .result',
      ),
    )
    .action(async (id: string) => {
      const job = await findJob(session, id);
      session.report(job, () => describeJob(session, job));
    });

  program
    .command('logs')
    .description("print a kept job's log")
    .argument('<id>')
    .option('-f, --follow', 'go on until the job ends')
    .addHelpText('after', examples('craftwork logs invoice-1042 --follow'))
    .action((id: string, flags: { follow?: boolean }) => logs(session, id, flags));
}
