// What to say when a command finds nothing, since the cause is usually a slip of the keyboard.
import { show } from '../model/describe.js';
import type { QueueInfo } from '../model/info.js';
import { keyPrefix } from '../model/names.js';
import { editDistance } from '../model/options.js';
import { Failure } from './exit.js';
import { number } from './output/format.js';
import type { Session } from './session.js';

const MOST_NAMESPACES = 10;

/** Undefined if anything has ever used the namespace. */
export async function emptyNamespace({ client, namespace }: Session): Promise<string | undefined> {
  const { queues, pools, scheduled, retry, dead } = await client.overview();
  if (queues.length + pools.length + scheduled + retry + dead > 0) return undefined;
  const isEmpty = `The namespace ${show(namespace)} is empty`;
  // The user may not be allowed to SCAN, which is no reason for the command to fail.
  const found = await client.namespaces().catch(() => []);
  const others = found.filter((other) => keyPrefix(other) !== keyPrefix(namespace));
  if (others.length === 0) return `${isEmpty}, and no other was found on this Redis.`;
  const more = others.length - MOST_NAMESPACES;
  const list = others.slice(0, MOST_NAMESPACES).map(show).join(', ');
  return `${isEmpty}. Try --namespace with ${list}${more > 0 ? ` or ${number(more)} more` : ''}.`;
}

/** Says so if the whole namespace is empty, and else makes the remark. */
export async function noteEmpty(session: Session, remark?: string): Promise<void> {
  const hint = await emptyNamespace(session);
  if (hint) session.err.print([hint]);
  else if (remark) session.note(remark);
}

export async function notFound(session: Session, message: string): Promise<Failure> {
  return new Failure(`${message} ${(await emptyNamespace(session)) ?? ''}`.trimEnd());
}

export async function noSuchJob(session: Session, id: string): Promise<Failure> {
  const reason = (await session.client.workflow(id))
    ? 'A workflow has it: see craftwork workflows.'
    : 'One that has succeeded or was cancelled leaves no record, unless it was enqueued with keep.';
  return notFound(session, `No job has the id ${show(id)}. ${reason}`);
}

export function noSuchQueue(name: string, queues: QueueInfo[]): string {
  const typed = name.toLowerCase();
  const [nearest] = queues
    .map((queue) => ({ name: queue.name, distance: editDistance(typed, queue.name.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance);
  const question = nearest && nearest.distance <= 3 ? ` Did you mean ${show(nearest.name)}?` : '';
  return `No queue is named ${show(name)}.${question}`;
}

/** A command to paste. Names and ids are data, so they are quoted for a POSIX shell. */
export function commandLine({ flags }: Session, command: string, operand?: string): string {
  const quote = (word: string): string =>
    /^[\w@%+:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  const namespace = flags.namespace === undefined ? '' : ` -n ${quote(flags.namespace)}`;
  const tail =
    operand === undefined ? '' : `${operand.startsWith('-') ? ' --' : ''} ${quote(operand)}`;
  return `craftwork${namespace} ${command}${tail}`;
}
