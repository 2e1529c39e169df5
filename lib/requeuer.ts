import { Loop } from './loop.js';
import type { Connection } from './store/connection.js';
import type { Subscriber } from './store/subscriber.js';
import { promoteDueJobs } from './store/upkeep.js';

/** Go producers announce nothing, so their jobs are found by looking. */
const LONGEST_SLEEP_MS = 1000;
const LONGEST_YIELD_MS = 40;

/** Moves scheduled and retried jobs to their queues once they are due. */
export function requeuer(connection: Connection, subscriber: Subscriber): Loop {
  // Every pool learns the same due times. One that keeps coming second leaves them to the others.
  let yieldMs = 0;
  const loop = new Loop('requeuer', async () => {
    const { moved, nextDueInMs } = await promoteDueJobs(connection);
    const isSteadyStream = nextDueInMs < LONGEST_YIELD_MS;
    yieldMs = moved > 0 || !isSteadyStream ? 0 : Math.min(yieldMs * 2 + 1, LONGEST_YIELD_MS);
    return Math.min(Math.max(nextDueInMs, yieldMs), LONGEST_SLEEP_MS);
  });
  subscriber.subscribe('due', {
    message: (dueInMs) => loop.wake(Math.max(Number(dueInMs) || 0, yieldMs)),
    listening: () => loop.wake(),
  });
  return loop;
}
