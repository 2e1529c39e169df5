import { Hono } from 'hono';
import { clip } from '../../model/describe.js';
import { invalid } from '../../model/errors.js';
import type { EnqueuedJob } from '../../model/job.js';
import { isPlainObject, kindOf } from '../../model/json.js';
import type { JobRequest } from '../../model/request.js';
import { json } from '../exact-json.js';
import { readBody, time } from '../input.js';
import { Refusal } from '../refusal.js';
import type { Settings } from '../settings.js';

/** The Enqueuer refuses anything that is nested deeper. */
const DEEPEST = 100;

function refuseLongIntegers(value: unknown, path: string, depth = 0): void {
  if (typeof value === 'bigint') {
    throw invalid(
      `Cannot enqueue: ${path} is ${clip(String(value), 80)}, an integer beyond 2^53, which ` +
        'JavaScript would round. Send it as a string.',
    );
  }
  if (typeof value !== 'object' || value === null || depth > DEEPEST) return;
  for (const [key, member] of Object.entries(value)) {
    const step = Array.isArray(value) ? `[${key}]` : `.${clip(key, 80)}`;
    refuseLongIntegers(member, path + step, depth + 1);
  }
}

/** Turns what JSON spells differently into what the Enqueuer takes. That checks the rest. */
function toRequest(given: unknown, index: number): JobRequest {
  const path = `jobs[${index}]`;
  if (!isPlainObject(given)) {
    throw invalid(`Cannot enqueue ${path}: it must be { name, args }, not ${kindOf(given)}.`);
  }
  refuseLongIntegers(given, path);
  // Many languages write null for a field that was not set.
  const request = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== null));
  for (const field of ['at', 'deadline']) {
    if (field in request) request[field] = time(request[field], `Cannot enqueue ${path}: ${field}`);
  }
  return request as unknown as JobRequest;
}

function receipt(job: EnqueuedJob | null): object {
  if (!job) return { stored: false };
  const { id, name, enqueuedAt, runAt } = job;
  return { stored: true, id, name, enqueuedAt, runAt };
}

export function enqueueRoutes({ enqueuer, maxBodyBytes }: Settings): Hono {
  const app = new Hono();

  app.post('/jobs', async (c) => {
    if (!enqueuer) {
      throw new Refusal(403, 'NO_ENQUEUER', 'This dashboard was given a client but no enqueuer.');
    }
    const body = await readBody(c, maxBodyBytes);
    if (body === undefined) throw invalid('The body is empty. Send { name, args }, or an array.');

    const isMany = Array.isArray(body);
    const jobs = await enqueuer.enqueueMany((isMany ? body : [body]).map(toRequest));
    const receipts = jobs.map(receipt);
    return json(isMany ? receipts : receipts[0], jobs.some(Boolean) ? 201 : 200);
  });
  return app;
}
