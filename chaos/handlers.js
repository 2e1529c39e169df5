import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { FatalError, Snooze } from 'craftwork';
import { BACKOFF_MS, DOOMED_FAILS, MAX_CONCURRENCY, RATE_LIMIT } from './settings.js';

// Faults add failures and crashes of their own, and those must not send a job to `dead`.
const PERSISTENT = {
  maxFails: 1000,
  maxCrashes: 1000,
  backoff: { type: 'fixed', delay: BACKOFF_MS, jitter: 0 },
};

/** A fragile job fails until this file exists. */
export const mendedFile = (folder, id) => join(folder, `mended-${id}`);

/** Each handler's context has `run`, which names the attempt, `journal` and `folder`. */
export function addHandlers(pool) {
  const add = (name, handler, options) => pool.job(name, { ...PERSISTENT, ...options }, handler);

  for (const name of ['plain', 'unique', 'digest', 'tick']) add(name, work);
  add('limited', work, { maxConcurrency: MAX_CONCURRENCY });
  add('ordered', work, { maxConcurrencyPerKey: 1 });
  add('metered', work, { rateLimit: RATE_LIMIT });
  add('flaky', flaky);
  add('doomed', flaky, { maxFails: DOOMED_FAILS });
  add('hanging', hanging, { timeout: 40 });
  add('drowsy', drowsy);
  add('stepping', stepping);
  add('reporting', reporting);
  add('fragile', fragile);
  add('parent', (job, context) =>
    beget(job, context, 'child', (args) => job.enqueue('plain', args)),
  );
  add('grower', (job, context) =>
    beget(job, context, 'added member', (args) => job.workflow.add([{ name: 'plain', args }])),
  );
  pool.periodicallyEnqueue('* * * * * *', 'tick');
}

async function work({ args, signal }) {
  if (args.ms) await sleep(args.ms, undefined, { signal });
  return args.tag;
}

async function flaky(job) {
  await work(job);
  if (job.fails < job.args.failures) throw new Error('It fails by design.');
}

async function hanging({ fails, signal }) {
  if (fails === 0) await sleep(3_600_000, undefined, { signal });
}

async function drowsy(job) {
  if (job.cursor) return;
  await job.saveCursor(1);
  throw new Snooze(BACKOFF_MS);
}

async function stepping(job, { run, journal }) {
  for (let cursor = (job.cursor ?? 0) + 1; cursor <= 4; cursor++) {
    await work(job);
    await job.saveCursor(cursor);
    journal.write('saved', { run, cursor });
  }
}

async function reporting(job, { run }) {
  await job.log(run);
  await work(job);
  void job.progress(run);
  return run;
}

async function fragile(job, { folder }) {
  await work(job);
  if (!existsSync(mendedFile(folder, job.id))) throw new FatalError('It needs mending.');
}

/** Each attempt makes jobs of its own, so a parent that runs twice has twice the children. */
async function beget(job, { run, journal }, kind, send) {
  for (const child of ['a', 'b']) {
    const tag = `${run}${child}`;
    const ticket = { tag, kind, parentId: job.id, flow: job.workflow?.id };
    const { status } = await journal.enqueue(ticket, () => send({ tag, ms: job.args.ms }));
    if (status !== 'stored') throw new Error(`Its ${kind} was ${status}.`);
  }
}
