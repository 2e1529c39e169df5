import { setTimeout as sleep } from 'node:timers/promises';
import { STUCK_MS } from './settings.js';
import { orders } from './workload.js';

const TICK_MS = 20;
const ORDERS_PER_TICK = 30;
const MOST_UNANSWERED = 300;
/** It waits for the workers, so that on a slow machine too the jobs run among the faults. */
const MOST_QUEUED = 4000;
const JOBS_PER_FAULT = 1000;

/** Enqueues until `size` jobs have been acknowledged, and strikes a fault every so many. */
export async function produce({ enqueuer, journal }, { size, random, faults, operator }) {
  const mix = orders(random);
  const unanswered = new Set();
  let [acknowledged, struck, queued, progressAt] = [0, 0, 0, Date.now()];

  async function place({ ticket, send, cancelInMs }) {
    const { status, id } = await journal.enqueue(ticket, () => send(enqueuer));
    if (status !== 'stored') return;
    acknowledged += ticket.jobs?.length ?? 1;
    progressAt = Date.now();
    if (cancelInMs !== undefined) operator.cancel(ticket.tag, id, cancelInMs);
  }

  while (acknowledged < size) {
    if (operator.queued < queued) progressAt = Date.now();
    queued = operator.queued;
    if (Date.now() - progressAt > STUCK_MS) {
      journal.write('trouble', { message: `The producer is stuck after ${acknowledged} jobs.` });
      break;
    }
    if (acknowledged > (struck + 0.5) * JOBS_PER_FAULT) {
      faults.strike();
      struck++;
    }
    const hasRoom = unanswered.size < MOST_UNANSWERED && operator.queued < MOST_QUEUED;
    for (let count = 0; hasRoom && count < ORDERS_PER_TICK; count++) {
      const answer = place(mix.next().value).finally(() => unanswered.delete(answer));
      unanswered.add(answer);
    }
    await sleep(TICK_MS);
  }
  await Promise.all(unanswered);
}
