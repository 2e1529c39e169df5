// The code of the heartbeat thread. The build bundles it into generated/thread.ts.
import { parentPort, workerData } from 'node:worker_threads';
import { Loop } from '../loop.js';
import { Connection } from '../store/connection.js';
import { beater, Marks, type ThreadData } from './pulse.js';

const data = workerData as ThreadData;
const { settings, prefix, pool, intervalMs, maxBlockedMs } = data;
// The main thread meets the same outages, and reports them.
const ignore = (): void => {};

if ('nodes' in settings) {
  // A caller's dnsLookup cannot come along. Leaving names as they are suits TLS too.
  settings.options.dnsLookup = (host, done): void => done(null, host);
}
const connection = new Connection({
  target: settings,
  prefix,
  logger: { warn: ignore, error: ignore },
  // Short enough to replace a silent socket before the pool is taken for dead.
  timeoutMs: Math.max(intervalMs, 500),
});
const marks = new Marks(data.marks);
const beat = beater(connection, pool, () => parentPort?.postMessage('forgotten'));

new Loop('heartbeat', async () => {
  // A handler in an endless loop must not hold its jobs for ever.
  if (marks.ageMs('main') < maxBlockedMs && (await beat())) marks.set('thread');
  return intervalMs;
}).start(ignore);
