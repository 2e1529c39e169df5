// One job, by its id.
import { type Context, Hono } from 'hono';
import type { JobStatus } from '../../index.js';
import { show } from '../../model/describe.js';
import { text } from '../../model/options.js';
import type { JobReference } from '../../model/query.js';
import { json } from '../exact-json.js';
import { readQuery, time } from '../input.js';
import type { Presenter } from '../presenter.js';
import { Refusal } from '../refusal.js';
import type { Settings } from '../settings.js';

type Reference = Exclude<JobReference, string>;

/** What a listing said of the job. It spares a search. */
const HINTS = { name: text, runAt: time, retryAt: time, diedAt: time };

function referenceOf(c: Context): Reference {
  return { id: c.req.param('id') ?? '', ...readQuery(c, HINTS) };
}

export function jobRoutes({ client }: Settings, presenter: Presenter): Hono {
  const app = new Hono();

  async function find(job: Reference): Promise<JobStatus> {
    const status = await client.findJob(job);
    if (status) return status;
    throw new Refusal(
      404,
      'JOB_NOT_FOUND',
      `There is no job ${show(job.id)}. One that has ended leaves no record, unless it was ` +
        'enqueued with keep.',
    );
  }

  async function refuse(job: Reference, action: string): Promise<never> {
    const { state } = await find(job);
    const message = `Job ${show(job.id)} cannot be ${action}: its state is "${state}".`;
    throw new Refusal(409, 'WRONG_STATE', message);
  }

  async function retry(job: Reference): Promise<boolean> {
    if (job.diedAt) return client.retryDeadJob(job);
    return (await client.runNow(job)) || client.retryDeadJob(job);
  }

  app.get('/jobs/:id', async (c) => json(presenter.job(await find(referenceOf(c)))));

  app.get('/jobs/:id/log', async (c) => json({ lines: (await find(referenceOf(c))).logs }));

  app.post('/jobs/:id/cancel', async (c) => {
    const job = referenceOf(c);
    return (await client.cancel(job)) ? json({ id: job.id }) : refuse(job, 'cancelled');
  });

  app.post('/jobs/:id/retry', async (c) => {
    const job = referenceOf(c);
    return (await retry(job)) ? json({ id: job.id }) : refuse(job, 'retried');
  });

  app.delete('/dead/:id', async (c) => {
    const job = referenceOf(c);
    return (await client.deleteDeadJob(job)) ? json({ id: job.id }) : refuse(job, 'deleted');
  });
  return app;
}
