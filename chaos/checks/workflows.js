// A step or a callback that is missing is a lost job, and one that is enqueued twice is a repeat
// with no fault: delivery.js finds both.
import { groupBy, pairs } from '../history.js';
import { AGGREGATION } from '../settings.js';

/** The workflows that were stored, each with the members that were added to it. */
function workflowsOf(history) {
  const additions = history.ticketsOf('added member').filter((each) => history.wasStored(each));
  const byAdder = groupBy(additions, ({ parentId }) => history.byId.get(parentId)[0].tag);
  return history.tickets
    .filter((ticket) => ticket.stages && history.wasStored(ticket))
    .map((ticket) => {
      const given = ticket.stages.flat();
      const added = given.flatMap((tag) => byAdder.get(tag) ?? []).map(({ tag }) => tag);
      return { ...ticket, members: [...given, ...added] };
    });
}

export function* nothingOutOfTurn(history) {
  const succeededAt = (tag) => history.reachedAt(tag);
  const diedAt = (tag) => history.reachedAt(tag, 'FATAL');
  const endedAt = (tag) => Math.min(succeededAt(tag), diedAt(tag));

  function* notBefore(time, tag, what) {
    if (tag && history.runsOf(tag)[0]?.at < time) yield `${what} (job ${tag}) came early`;
  }

  for (const { stages, members, callbacks = [], forbidden } of workflowsOf(history)) {
    for (const [before, stage] of pairs(stages)) {
      for (const tag of stage) {
        yield* notBefore(Math.max(...before.map(succeededAt)), tag, 'a step');
        const { previous } = history.runsOf(tag).at(-1) ?? { previous: before[0] };
        if (before.length === 1 && previous !== before[0]) {
          yield `job ${tag} read ${previous} as the result of job ${before[0]}`;
        }
      }
    }
    const [onSuccess, onComplete, onFailure] = callbacks;
    yield* notBefore(Math.max(...members.map(succeededAt)), onSuccess, 'onSuccess');
    yield* notBefore(Math.max(...members.map(endedAt)), onComplete, 'onComplete');
    yield* notBefore(Math.min(...members.map(diedAt)), onFailure, 'onFailure');
    for (const tag of forbidden) yield* notBefore(Infinity, tag, 'onFailure, with no death,');
  }
}

export function* countsRight(history, { workflows }) {
  for (const { tag, id, members } of workflowsOf(history)) {
    // The producer never learnt the id of one that was only maybe stored.
    if (!id) continue;
    const { state, total, succeeded, failed, pending } = workflows.get(id) ?? {};
    const counts = { state, total, succeeded, failed, pending };
    if (
      state !== 'succeeded' ||
      total !== members.length ||
      succeeded !== total ||
      failed ||
      pending
    ) {
      yield `workflow ${tag} has ${members.length} members, and says ${JSON.stringify(counts)}`;
    }
  }
}

export function* itemsOnceInOrder(history) {
  const digests = [...history.byId.values()].filter(([{ name }]) => name === 'digest');
  const deliveries = groupBy(
    digests.map((runs) => runs.find(({ outcome }) => outcome === 'ok')?.args ?? { items: [] }),
    ({ group }) => group,
  );

  for (const [group, tickets] of groupBy(history.ticketsOf('aggregated'), ({ key }) => key)) {
    const jobs = (deliveries.get(group) ?? []).map(({ items }) => items);
    if (jobs.some((items) => items.length > AGGREGATION.maxSize)) yield `${group} exceeded maxSize`;

    const found = jobs.sort((a, b) => a[0] - b[0]).flat();
    const delivered = new Set(found);
    const wanted = tickets
      .filter(
        ({ tag, status }) =>
          status === 'stored' || (status === 'maybe stored' && delivered.has(tag)),
      )
      .map(({ tag }) => tag);
    const wrong = [...wanted, undefined].findIndex((tag, index) => tag !== found[index]);
    if (wrong >= 0) yield `${group} has item ${found[wrong]} in the place of ${wanted[wrong]}`;
  }
}
