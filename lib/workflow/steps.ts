// Reads the arguments of `chain` and `batch`.
import type { Duration } from '../model/duration.js';
import { invalid } from '../model/errors.js';
import { isPlainObject, kindOf } from '../model/json.js';
import { newId } from '../model/names.js';
import { duration, readOptions, unchecked } from '../model/options.js';
import type { JobRequest, JobWrite, Ties } from '../model/request.js';
import type { Callback, WorkflowPlan } from '../model/write.js';

/** One job, or jobs that run side by side. */
export type ChainStep<Jobs = Record<string, object>> =
  JobRequest<Jobs> | { batch: readonly JobRequest<Jobs>[] };

export interface ChainOptions<Jobs = Record<string, object>> {
  /** Enqueued once, when a member first fails for good. */
  onFailure?: JobRequest<Jobs>;
  /** How long `client.workflow()` knows the workflow after it has finished. Default: 7d. */
  keep?: Duration;
}

export interface BatchOptions<Jobs = Record<string, object>> extends ChainOptions<Jobs> {
  /** Enqueued once all members have succeeded, even if some had to be retried from `dead`. */
  onSuccess?: JobRequest<Jobs>;
  /** Enqueued once, when all members have first ended either way. */
  onComplete?: JobRequest<Jobs>;
}

const CHAIN_OPTIONS = { onFailure: unchecked, keep: duration(1) };
const OPTIONS = {
  chain: CHAIN_OPTIONS,
  batch: { ...CHAIN_OPTIONS, onSuccess: unchecked, onComplete: unchecked },
};
const DEFAULT_KEEP_MS = 7 * 86_400_000;

/** A job that has yet to be checked. `path` says which one it is, such as `steps[3]`. */
export interface Item {
  request: unknown;
  path?: string;
  ties?: Ties;
}

/** The jobs of an array, each with its path. */
export function itemsOf(list: unknown, method: string, path: string, ties?: Ties): Item[] {
  if (!Array.isArray(list)) throw invalid(`${method} takes an array, not ${kindOf(list)}.`);
  return Array.from(list, (request: unknown, index) => ({
    request,
    path: `${path}[${index}]`,
    ties,
  }));
}

function isBatch(request: unknown): boolean {
  return isPlainObject(request) && 'batch' in request;
}

function membersOf(steps: unknown, method: string, path: string, flow: string): Item[] {
  const members = itemsOf(steps, method, path, { flow, role: 'member' });
  const nested = members.find(({ request }) => isBatch(request))?.path;
  if (nested) throw invalid(`Cannot enqueue ${nested}: only a step of a chain can be a batch.`);
  return members;
}

function stagesOfChain(steps: unknown, flow: string): Item[][] {
  return itemsOf(steps, 'chain', 'steps').map(({ request, path = '' }, index, all) => {
    if (!isBatch(request)) {
      // Nobody reads the result of the last step.
      return [{ request, path, ties: { flow, role: index < all.length - 1 ? 'link' : 'member' } }];
    }
    const { batch } = readOptions(`Cannot enqueue ${path}`, request, { batch: unchecked });
    return membersOf(batch, `chain: ${path}.batch`, `${path}.batch`, flow);
  });
}

interface Outline {
  id: string;
  /** Members and callbacks. */
  items: Item[];
  /** Takes the items once they are encoded. One that middleware has dropped is undefined. */
  plan(writes: (JobWrite | undefined)[]): WorkflowPlan;
}

export function outlineWorkflow(
  kind: WorkflowPlan['kind'],
  steps: unknown,
  given: unknown,
): Outline {
  const id = newId();
  const { keep = DEFAULT_KEEP_MS, ...callbackSteps } = readOptions(kind, given, OPTIONS[kind]);
  const stages =
    kind === 'chain' ? stagesOfChain(steps, id) : [membersOf(steps, 'batch', 'steps', id)];
  const members = stages.flatMap((items, stage) => items.map((item) => ({ item, stage })));
  const callbacks = Object.entries(callbackSteps).map(([when, request]) => ({
    item: { request, path: when, ties: { flow: id, role: 'callback' as const } },
    when: when as Callback,
  }));

  return {
    id,
    items: [...members, ...callbacks].map(({ item }) => item),
    plan: (writes) => ({
      label: `Cannot start the ${kind}`,
      id,
      kind,
      name: writes.slice(0, members.length).find(Boolean)?.name ?? '',
      keepMs: keep,
      steps: members.flatMap(({ stage }, index) => {
        const write = writes[index];
        return write ? { stage, write } : [];
      }),
      callbacks: callbacks.flatMap(({ when }, index) => {
        const write = writes[members.length + index];
        return write ? { when, write } : [];
      }),
    }),
  };
}
