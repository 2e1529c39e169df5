// One step of a trial, in a process of its own: `node step.js <settings as JSON>`.
import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { openLibrary } from './libraries/index.js';
import { redisUsage } from './redis-usage.js';
import { percentile } from './statistics.js';

const BULK_SIZE = 1000;
const IDLE_AFTER_MS = 300;

const settings = JSON.parse(process.argv[2]);
const { step, library, host, port, jobs, concurrency, callers } = settings;

// Extra jobs go first and are not timed, so that a short run is not mostly connecting and compiling.
const warmUp = Math.min(2000, Math.ceil(jobs / 5));
const total = warmUp + jobs;

const names = Array.from({ length: settings.names }, (_, i) => `job_${i}`);
const padding = settings.argBytes && 'x'.repeat(settings.argBytes);
const nameOf = (n) => names[n % names.length];
const argsOf = (n) => (padding ? { n, padding } : { n });
const secondsSince = (start) => (performance.now() - start) / 1000;

const queue = await openLibrary(library, { ...settings, names });
const timesRun = new Uint8Array(total);

async function enqueueRange(first, end) {
  let next = first;
  async function caller() {
    while (next < end) {
      const n = next++;
      await queue.enqueue(nameOf(n), argsOf(n));
    }
  }
  if (callers) return Promise.all(Array.from({ length: callers }, caller));

  for (; next < end; next += BULK_SIZE) {
    const numbers = Array.from({ length: Math.min(BULK_SIZE, end - next) }, (_, i) => next + i);
    await queue.enqueueMany(numbers.map((n) => ({ name: nameOf(n), args: argsOf(n) })));
  }
}

async function untilSettled() {
  while ((await queue.unfinished()) > 0) await sleep(1);
}

function checkEachRanOnce() {
  const n = timesRun.findIndex((times) => times !== 1);
  if (n !== -1) throw new Error(`Job ${n} ran ${timesRun[n]} times.`);
}

async function produce() {
  await enqueueRange(0, warmUp);
  const start = performance.now();
  await enqueueRange(warmUp, total);
  return { enqueued: jobs / secondsSince(start), total };
}

/** The clock stops when Redis has recorded the last job as finished. */
async function drain() {
  let peakRss = 0;
  const sampleRss = () => (peakRss = Math.max(peakRss, process.memoryUsage.rss()));
  setInterval(sampleRss, 50);

  let start, allDone;
  let finished = 0;
  const done = new Promise((resolve) => (allDone = resolve));
  const finish = ({ n }) => {
    timesRun[n]++;
    finished++;
    if (finished === warmUp) start = performance.now();
    if (finished === total) allDone();
  };
  const waitThenFinish = (args) => sleep(randomInt(1, 5)).then(() => finish(args));

  // This also connects a library that does so on first use, as the others have when they opened.
  const stored = await queue.unfinished();
  if (stored !== total && !settings.feature)
    throw new Error(`Redis has ${stored} of ${total} jobs.`);
  const stop = await queue.work(concurrency, settings.waits ? waitThenFinish : finish);
  await done;
  await untilSettled();
  const drained = jobs / secondsSince(start);
  sampleRss();
  await stop();
  checkEachRanOnce();
  return { drained, workerMemory: peakRss / 1e6 };
}

async function trickle() {
  let arrived;
  const handler = ({ n }) => {
    timesRun[n]++;
    arrived(performance.now());
  };
  const stops = [];
  for (let i = 0; i < settings.pools; i++) stops.push(await queue.work(concurrency, handler));
  await sleep(IDLE_AFTER_MS);

  async function latencyOf(n) {
    await sleep(settings.gapMs);
    const arrival = new Promise((resolve) => (arrived = resolve));
    const sentAt = performance.now();
    await queue.enqueue(nameOf(n), argsOf(n));
    return (await arrival) - sentAt;
  }
  for (let n = 0; n < warmUp; n++) await latencyOf(n);

  const redis = new Redis({ host, port });
  const before = await redisUsage(redis);
  const start = performance.now();
  const latencies = [];
  for (let n = warmUp; n < total; n++) latencies.push(await latencyOf(n));
  const after = await redisUsage(redis);
  const seconds = secondsSince(start);

  await untilSettled();
  await Promise.all(stops.map((stop) => stop()));
  checkEachRanOnce();
  return {
    p50: percentile(latencies, 0.5),
    p99: percentile(latencies, 0.99),
    redisBusy: (100 * (after.cpuSeconds - before.cpuSeconds)) / seconds,
    redisCommands: (after.commands - before.commands) / seconds,
  };
}

const result = await { produce, drain, trickle }[step]();
await queue.close();
process.send(result, () => process.exit());
