import { groupBy, pairs } from '../history.js';
import { MAX_CONCURRENCY, RATE_LIMIT } from '../settings.js';

/** The most of these spans that were open at one time. */
function peak(spans) {
  const steps = spans.flatMap(({ at, endedAt }) => [
    [at, 1],
    [endedAt, -1],
  ]);
  // Within one millisecond the order is unknown, so ends come first.
  steps.sort(([timeA, stepA], [timeB, stepB]) => timeA - timeB || stepA - stepB);
  let [open, most] = [0, 0];
  for (const [, step] of steps) most = Math.max(most, (open += step));
  return most;
}

const linesOf = (history) => [
  ...groupBy(history.heldRuns('ordered'), (run) => run.args.key).values(),
];

/** Each limit, with the most that was seen of it. */
export function peaks(history, { kept }) {
  // A handler starts any time after its claim, so the rate goes by the claim's time in Redis.
  const starts = [...kept.values()]
    .filter((job) => job.name === 'metered' && job.startedAt)
    .map(({ startedAt }) => ({ at: +startedAt, endedAt: +startedAt + RATE_LIMIT.per }));
  return [
    { name: 'maxConcurrency', limit: MAX_CONCURRENCY, most: peak(history.heldRuns('limited')) },
    { name: 'maxConcurrencyPerKey', limit: 1, most: Math.max(0, ...linesOf(history).map(peak)) },
    { name: 'rateLimit', limit: RATE_LIMIT.max, most: peak(starts) },
  ];
}

export function* limitsHeld(history, aftermath) {
  for (const { name, limit, most } of peaks(history, aftermath)) {
    if (most > limit) yield `${name} is ${limit}, and ${most} were seen`;
  }
}

export function* keysInOrder(history) {
  for (const [before, run] of linesOf(history).flatMap((runs) => [...pairs(runs)])) {
    if (Number(run.tag) < Number(before.tag) && before.at < run.at) {
      yield `job ${before.tag} of ${run.args.key} started before job ${run.tag}`;
    }
  }
}
