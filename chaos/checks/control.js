import { pairs } from '../history.js';

export function* cancelsFinal(history, { kept }) {
  for (const { tag, id, found, tries, at } of history.entries('cancel')) {
    const succeeded = history.runsOf(tag).some(({ confirmed }) => confirmed === 'succeeded');
    const state = kept.get(id)?.state ?? (succeeded ? 'succeeded' : 'cancelled');
    if (found && (succeeded || state !== 'cancelled')) {
      yield `job ${tag} was cancelled, and has ended as ${state}`;
    }
    // A try that got no answer may have cancelled it.
    if (!found && tries === 1 && history.reachedAt(tag) > at) {
      yield `the cancel of job ${tag} missed it, though it had not ended`;
    }
  }
}

export function* cursorsKept(history) {
  for (const { tag } of history.ticketsOf('with a cursor')) {
    // A run that saved something held the job, so these are in the order of their claims.
    const holders = history.runsOf(tag).filter(({ saved, fault }) => saved || !fault);
    for (const [before, { run, cursor = 0 }] of pairs(holders)) {
      if (cursor < before.saved)
        yield `${run} resumed job ${tag} at ${cursor}, not ${before.saved}`;
    }
  }
}

export function* resultsKept(history, { kept }) {
  for (const ticket of history.ticketsOf('kept')) {
    const runs = history.runsOf(ticket.tag).filter(({ outcome }) => outcome === 'ok');
    if (runs.length === 0) continue;
    const { state, result, progress, logs = [] } = kept.get(runs[0].id) ?? {};
    const held = runs.find(({ fault }) => !fault);
    const isHolders = (held ? [held] : runs).some(({ run }) => run === result);
    const isLogSound = logs.at(-1) === result && new Set(logs).size === logs.length;
    if (state !== 'succeeded' || !isHolders || progress !== result || !isLogSound) {
      yield `job ${ticket.tag} has the record ${JSON.stringify({ state, result, progress, logs })}`;
    }
  }
}

export function* childrenTied(history, { kept }) {
  for (const { tag, parentId } of history.ticketsOf('child')) {
    const [run] = history.runsOf(tag);
    if (!run) continue;
    const listings = kept.get(parentId)?.childIds.filter((id) => id === run.id).length;
    if (run.parentId !== parentId || listings !== 1) {
      yield `job ${tag} names the parent ${run.parentId}, and ${parentId} lists it ${listings} times`;
    }
  }
}
