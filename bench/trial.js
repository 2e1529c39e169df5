import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { startProxy } from '../scripts/redis/proxy.js';
import { Watchdog } from '../scripts/redis/watchdog.js';
import { DELAY_MS } from './libraries/index.js';
import { redisUsage } from './redis-usage.js';
import { percentile } from './statistics.js';

// A library that loses a job would otherwise be waited on for ever.
const STEP_TIMEOUT_MS = 180_000;

/** Runs one library through one scenario, once, on an emptied server. Gives every metric it took. */
export async function runTrial(server, scenario, library, jobs) {
  const redis = new Redis(server.url);
  const proxy = scenario.networkDelayMs && (await startProxy(server, { opaque: true }));
  proxy?.delay(scenario.networkDelayMs);
  const { host, port } = proxy ?? server;
  const settings = { ...scenario, library, jobs, host, port };
  try {
    await redis.flushall();
    if (scenario.kind === 'trickle') return await runStep('trickle', { ...settings, callers: 1 });

    const empty = await redisUsage(redis);
    const { enqueued, total } = await runStep('produce', settings);
    if (scenario.feature === 'delayed') await sleep(DELAY_MS);
    const full = await redisUsage(redis);
    const drain = await runStep('drain', settings);
    const drained = await redisUsage(redis);
    return {
      enqueued,
      ...drain,
      redisMemory: (full.bytes - empty.bytes) / total,
      redisCpu: (1e6 * (drained.cpuSeconds - full.cpuSeconds)) / total,
      roundTrip: proxy && (await roundTripMs(proxy)),
    };
  } finally {
    proxy?.stop();
    redis.disconnect();
  }
}

async function runStep(step, settings) {
  const child = fork(new URL('step.js', import.meta.url), [JSON.stringify({ ...settings, step })], {
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    timeout: STEP_TIMEOUT_MS,
    killSignal: 'SIGKILL',
  });
  const watchdog = new Watchdog();
  watchdog.watch(child);

  let result;
  child.on('message', (message) => (result = message));
  const [stderr, [code, signal]] = await Promise.all([
    child.stderr.toArray(),
    once(child, 'close'),
  ]);
  await watchdog.release();
  if (result) return result;

  const reason = /^\S*Error\b.*/m.exec(stderr.join(''))?.[0] ?? `ended with ${signal ?? code}`;
  throw new Error(`${step}: ${reason}`);
}

/** Timers are not exact, so the delay that the proxy really adds is measured. */
async function roundTripMs(proxy) {
  const redis = new Redis(proxy.url);
  const times = [];
  for (let i = 0; i < 50; i++) {
    const start = performance.now();
    await redis.ping();
    times.push(performance.now() - start);
  }
  redis.disconnect();
  return percentile(times, 0.5);
}
