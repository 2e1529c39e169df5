// A worker process: one pool, and a journal of all that it runs.
import { setTimeout as sleep } from 'node:timers/promises';
import { WorkerPool } from 'craftwork';
import { addHandlers } from './handlers.js';
import { Journal } from './journal.js';
import { COMMAND_TIMEOUT_MS, DEAD_AFTER_MS, NAMESPACE, SLOTS } from './settings.js';

const [folder, name, redis] = process.argv.slice(2);
const journal = new Journal(folder, name);
journal.watchForStalls();

function warn(_fields, message) {
  if (message.includes('taken for dead')) journal.write('reaped');
  // Nothing here edits the counters, so a script must have got them wrong.
  if (message.includes('Repaired the lock')) journal.write('trouble', { message });
}

let started = 0;
const runs = new WeakMap();
const pool = new WorkerPool(() => ({ run: `${name}#${++started}`, journal, folder }), {
  redis,
  namespace: NAMESPACE,
  concurrency: SLOTS,
  deadAfter: DEAD_AFTER_MS,
  commandTimeout: COMMAND_TIMEOUT_MS,
  logger: { warn, error() {} },
});

pool.middleware(async (job, next, { run }) => {
  const { id, name, args, fails, cursor, previous, parentId } = job;
  const tag = job.meta.tag ?? args.tag;
  runs.set(job, run);
  journal.write('start', { run, id, name, tag, args, fails, cursor, previous, parentId });
  try {
    const result = await next();
    journal.write('end', { run, outcome: 'ok' });
    return result;
  } catch (error) {
    journal.write('end', { run, outcome: (job.signal.reason ?? error).code ?? 'ERROR' });
    throw error;
  }
});
addHandlers(pool);

for (const event of ['succeeded', 'failed']) {
  pool.on(event, (job) => journal.write('confirmed', { run: runs.get(job), event }));
}
pool.on('error', ({ code, message }) => {
  if (code !== 'REDIS_UNAVAILABLE') journal.write('trouble', { message });
});

for (;;) {
  try {
    await pool.start();
    break;
  } catch (error) {
    if (error.code !== 'REDIS_UNAVAILABLE') throw error;
    await sleep(100);
  }
}

// No call to exit: a stopped pool must let its process end.
process.once('disconnect', () => void pool.stop({ timeout: 10 }));
process.send('ready');
