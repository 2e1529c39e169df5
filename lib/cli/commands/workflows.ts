import type { Command } from 'commander';
import type { WorkflowInfo } from '../../index.js';
import { show } from '../../model/describe.js';
import { Failure } from '../exit.js';
import { examples } from '../help.js';
import { commandLine, notFound } from '../hints.js';
import { number, relative } from '../output/format.js';
import { bar } from '../output/progress.js';
import { type Column, excerpt, table } from '../output/table.js';
import { bold, dim, red, type Text } from '../output/text.js';
import { addPageFlags, notePage, type Paging } from '../paging.js';
import type { Session } from '../session.js';
import { details, moment, state } from '../views/details.js';

const COLUMNS: Column<WorkflowInfo>[] = [
  { title: 'id', cell: (it) => it.id },
  { title: 'kind', cell: (it) => it.kind },
  { title: 'first step', elastic: true, cell: (it) => it.name },
  { title: 'state', cell: (it) => state(it.state) },
  { title: 'done', alignRight: true, cell: (it) => `${number(it.succeeded)}/${number(it.total)}` },
  { title: 'failed', alignRight: true, cell: (it) => (it.failed ? red(number(it.failed)) : '') },
  { title: 'created', cell: (it) => relative(it.createdAt) },
];

const FAILED_COLUMNS: Column<WorkflowInfo['failedJobs'][number]>[] = [
  { title: 'failed job', cell: (job) => job.id },
  { title: 'name', elastic: true, cell: (job) => job.name },
  { title: 'died', cell: ({ diedAt }) => diedAt && relative(diedAt) },
  { title: 'error', elastic: true, cell: ({ error }) => error && excerpt(error) },
];

function describeWorkflow(session: Session, workflow: WorkflowInfo, width: number): Text[] {
  const { total, succeeded, failed, pending, failedJobs } = workflow;
  const lines = details({
    id: [workflow.id],
    kind: [[workflow.kind, workflow.name ? [', from ', bold(workflow.name)] : '']],
    state: [state(workflow.state)],
    progress: [
      [bar(succeeded, total), ` of ${number(total)}`],
      `${number(succeeded)} succeeded, ${number(failed)} failed, ${number(pending)} pending`,
    ],
    created: moment(workflow.createdAt),
    ended: moment(workflow.endedAt),
  });
  if (failedJobs.length === 0) return lines;
  const unlisted = failed - failedJobs.length;
  const dead = failedJobs.find((job) => job.diedAt);
  return [
    ...lines,
    '',
    ...table(failedJobs, FAILED_COLUMNS, width),
    ...(unlisted > 0 ? [dim(`and ${number(unlisted)} more`)] : []),
    ...(dead
      ? ['', dim(`A retry counts towards the workflow: ${commandLine(session, 'retry', dead.id)}`)]
      : []),
  ];
}

async function find(session: Session, id: string): Promise<WorkflowInfo> {
  const workflow = await session.client.workflow(id);
  if (workflow) return workflow;
  throw await notFound(session, `No workflow has the id ${show(id)}. Finished ones expire.`);
}

const ID = '7d02b6e1c94fa85530d71000';

export function addWorkflows(program: Command, session: Session): void {
  const workflows = program
    .command('workflows')
    .description('list, show or cancel chains and batches')
    .addHelpText(
      'after',
      examples(
        'craftwork workflows',
        `craftwork workflows show ${ID}`,
        `craftwork workflows cancel ${ID}`,
      ),
    );

  const list = workflows
    .command('list', { isDefault: true })
    .description('list workflows, newest first (the default)')
    .addHelpText('after', examples('craftwork workflows --page 2'));
  addPageFlags(list).action(async (paging: Paging) => {
    const page = await session.client.workflows(paging);
    session.report(page, (width) => table(page.workflows, COLUMNS, width));
    await notePage(session, paging, page.total, 'workflow');
  });

  workflows
    .command('show')
    .description("show a workflow's progress and failed jobs")
    .argument('<id>')
    .addHelpText('after', examples(`craftwork workflows show ${ID}`))
    .action(async (id: string) => {
      const workflow = await find(session, id);
      session.report(workflow, (width) => describeWorkflow(session, workflow, width));
    });

  workflows
    .command('cancel')
    .description('cancel a workflow, and its jobs that have yet to end')
    .argument('<id>')
    .addHelpText('after', examples(`craftwork workflows cancel ${ID}`))
    .action(async (id: string) => {
      const done = await session.client.cancelWorkflow(id);
      session.report(done, () => (done ? [`Cancelled the workflow ${id}.`] : []));
      if (done) return;
      throw new Failure(
        `The workflow ${show(id)} has already ended: ${(await find(session, id)).state}.`,
      );
    });
}
