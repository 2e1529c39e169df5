import { pairs } from '../history.js';
import { BACKOFF_MS, DEAD_AFTER_MS, DOOMED_FAILS } from '../settings.js';

export function* noneLost(history, { dead }) {
  const cancelled = new Set(history.entries('cancel').map(({ tag }) => tag));
  const deadByTag = new Map(dead.map((job) => [job.args.tag, job]));

  for (const ticket of history.tickets) {
    if (!history.wasStored(ticket) || cancelled.has(ticket.tag)) continue;
    for (const tag of ticket.jobs) {
      const hasEnded =
        ticket.kind === 'doomed'
          ? deadByTag.get(tag)?.fails === DOOMED_FAILS
          : history.reachedAt(tag) < Infinity;
      if (!hasEnded) yield `job ${tag} (${ticket.kind}) was stored, and never came to its end`;
    }
  }
}

export function* noneRefusedRan(history) {
  for (const { status, kind, jobs } of history.tickets) {
    if (status !== 'not stored' && status !== 'duplicate') continue;
    for (const tag of jobs) {
      if (history.byTag.has(tag))
        yield `job ${tag} (${kind}) ran, though the answer was: ${status}`;
    }
  }
}

/** Leave out the runs that a fault struck, and what remains must be a job's life with no faults. */
export function* repeatsExplained(history) {
  for (const [id, runs] of history.byId) {
    for (const [before, run] of pairs(runs.filter(({ fault }) => !fault))) {
      const isOver = before.outcome === 'ok' || before.outcome === 'CANCELLED';
      const isSameAttempt = before.fails === run.fails && before.outcome === run.outcome;
      if (isOver || isSameAttempt || run.at < before.endedAt) {
        yield `job ${run.tag ?? id} ran as ${before.run} and again as ${run.run}, with no fault`;
      }
    }
  }
  for (const [tag, runs] of history.byTag) {
    if (tag && runs.some(({ id }) => id !== runs[0].id)) yield `job ${tag} ran under two ids`;
  }
}

/** A reaping explains repeats, so it needs a cause itself. An outage of Redis is none. */
export function* reapingsExplained(history) {
  const silences = history.entries('fault').filter(({ silences }) => silences);
  for (const { worker, host, inTouchAt, at } of history.reapings) {
    const causes = [
      ...silences.filter((fault) => fault.host === host),
      // The proxies run in the main process, so its stalls count for every worker.
      ...history.entries('stall').filter((stall) => (stall.worker ?? worker) === worker),
    ];
    if (!causes.some((cause) => cause.from <= at && cause.at >= inTouchAt - DEAD_AFTER_MS)) {
      yield `${worker} lost its jobs at ${at}, though nothing had silenced it`;
    }
  }
}

export function* noneEarly(history) {
  for (const { tag, runAt } of history.tickets) {
    const [first] = history.runsOf(tag);
    if (first?.at < runAt) yield `job ${tag} started ${runAt - first.at} ms before it was due`;
  }
  for (const runs of history.byId.values()) {
    for (const [before, run] of pairs(runs.filter(({ fault }) => !fault))) {
      const backsOff = ['ERROR', 'TIMEOUT', 'SNOOZE'].includes(before.outcome);
      if (backsOff && run.at < before.endedAt + BACKOFF_MS) {
        yield `job ${run.tag} ran again ${run.at - before.endedAt} ms after ${before.outcome}`;
      }
    }
  }
}

/** A tick's id ends with its epoch second. */
export function* everyTick(history, { ticks: waiting }) {
  const secondOf = ({ id }) => Number(id.split(':').at(-1));
  const runs = history.runs.filter(({ name }) => name === 'tick');
  if (runs.length === 0) yield 'no tick ran';
  for (const run of runs) if (run.at < secondOf(run) * 1000) yield `${run.id} ran early`;

  const ticks = [...runs.filter(({ outcome }) => outcome === 'ok'), ...waiting];
  for (const [before, second] of pairs(ticks.map(secondOf).sort((a, b) => a - b))) {
    if (second - before > 1) yield `the ticks between ${before} and ${second} are missing`;
  }
}
