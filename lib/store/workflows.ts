import * as lua from '../generated/lua.js';
import type { WorkflowInfo, WorkflowPage } from '../model/reports.js';
import type { Acknowledgement, WorkflowPlan, Write } from '../model/write.js';
import type { Connection } from './connection.js';
import { cancelMembers } from './search.js';
import { hashOf } from './sets.js';
import type { Writer } from './writer.js';

/**
 * Stages the steps, in as many calls as that takes, and then starts the workflow in one. Nothing
 * runs before that, and the steps of a producer that dies on the way expire.
 */
export async function startWorkflow(
  send: (write: Write) => Promise<Acknowledgement>,
  { label, id, kind, name, keepMs, steps, callbacks }: WorkflowPlan,
  wholeSeconds: boolean | undefined,
): Promise<void> {
  const stored = ({ operation, record }: Write, stage?: number): string => {
    const { due, byKey, debounce } = operation.op === 'add' ? operation : ({} as never);
    return `${JSON.stringify({ stage, due, byKey: byKey || undefined, debounce, wholeSeconds })}\n${record}`;
  };
  const operation = { op: 'stage', id } as const;
  const staged = Promise.allSettled(
    steps.map(({ stage, write }) => send({ label, operation, record: stored(write, stage) })),
  );

  const fields = ['kind', kind, 'name', name, 'keep_ms', String(keepMs)];
  for (const { when, write } of callbacks) fields.push(when, stored(write));
  let acknowledgement: Acknowledgement;
  try {
    // Redis counts the steps, so this one answer speaks for them all.
    acknowledgement = await send({
      label,
      operation: { op: 'start', id, size: steps.length },
      // As the record, large callbacks count towards the size of the call.
      record: JSON.stringify(fields),
    });
  } catch (error) {
    const failed = (await staged).find((result) => result.status === 'rejected');
    // A step that surely is not there has the cause, and says that the workflow has not started.
    throw (failed?.reason as { code?: string } | undefined)?.code === 'NOT_STORED'
      ? failed?.reason
      : error;
  }

  try {
    while (acknowledgement.dueMs !== undefined) {
      acknowledgement = await send({ label, operation: { op: 'advance', id }, record: '' });
    }
  } catch {
    // The workflow has started, and any pool's requeuer releases the rest of it.
  }
}

type Row = [id: string, values: string[], failed: string[]];

function failedJobsOf(flat: string[]): WorkflowInfo['failedJobs'] {
  return Object.entries(hashOf(flat.slice(0, 200))).map(([id, row = '']) => {
    const [name, error, died] = JSON.parse(row) as [string, unknown, number | null];
    return {
      id,
      name,
      ...(typeof error === 'string' && { error }),
      ...(died !== null && { diedAt: new Date(died * 1000) }),
    };
  });
}

function infoOf([id, [kind, name = '', state, ...numbers], failedRows]: Row): WorkflowInfo {
  const [waiting = 0, active = 0, succeeded = 0, dead = 0, lost = 0, createdMs = 0, endedMs] =
    numbers.map(Number);
  const [failed, pending] = [dead + lost, waiting + active];
  return {
    id,
    kind: kind as WorkflowInfo['kind'],
    name,
    state: state as WorkflowInfo['state'],
    total: succeeded + failed + pending,
    succeeded,
    failed,
    pending,
    createdAt: new Date(createdMs),
    ...(endedMs && { endedAt: new Date(endedMs) }),
    failedJobs: failedJobsOf(failedRows),
  };
}

export async function readWorkflows(
  connection: Connection,
  which: { id: string } | { start: number; count: number },
): Promise<WorkflowPage> {
  const [total, rows] = await connection.run<[number, Row[]]>(lua.readWorkflows, which);
  return { workflows: rows.map(infoOf), total };
}

/** Resolves to whether there was anything to cancel. */
export async function cancelWorkflow(
  connection: Connection,
  writer: Writer,
  id: string,
): Promise<boolean> {
  const [cancelled, members] = await writer.write<[number, number]>(lua.cancelWorkflow, { id });
  // This also finishes the work of an earlier call that was cut short.
  if (members > 0) await cancelMembers(connection, writer, id);
  return cancelled === 1;
}
