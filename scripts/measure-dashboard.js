// Times the dashboard's routes on a million waiting and a million dead jobs under 500 names.
import { Redis } from 'ioredis';
import { serveDashboard } from '#lib/web/server.js';
import { startRedis } from './redis/server.js';

const [JOBS, NAMES, SLICE, RUNS] = [1_000_000, 500, 5000, 5];
const NOW = Math.floor(Date.now() / 1000);

const idOf = (n) => n.toString(16).padStart(24, '0');
const diedAt = (n) => NOW - JOBS / 100 + Math.floor(n / 100);
const record = (name, n, more) =>
  JSON.stringify({ name, id: idOf(n), t: NOW, args: { to: `user${n}@example.com` }, ...more });

async function fill(redis) {
  await redis.sadd(
    'work:known_jobs',
    Array.from({ length: NAMES }, (_, n) => `job_${n}`),
  );
  for (let start = 0; start < JOBS; start += SLICE) {
    const numbers = Array.from({ length: SLICE }, (_, index) => start + index);
    const dead = (n) => record(`job_${n % NAMES}`, n, { fails: 4, err: `Error ${n % 3}` });
    await redis.zadd(
      'work:dead',
      numbers.flatMap((n) => [diedAt(n), dead(n)]),
    );
    await redis.lpush(
      'work:jobs:job_0',
      numbers.map((n) => record('job_0', JOBS + n)),
    );
  }
}

async function medianMs(url) {
  const times = [];
  for (let run = 0; run < RUNS; run++) {
    const started = performance.now();
    const response = await fetch(url);
    await response.arrayBuffer();
    if (!response.ok) throw new Error(`${url} answered ${response.status}.`);
    times.push(performance.now() - started);
  }
  return times.sort((a, b) => a - b)[Math.floor(RUNS / 2)];
}

const PATHS = [
  '/api/v1/overview',
  '/api/v1/findings',
  '/api/v1/dead?page=25000',
  '/api/v1/queues/job_0/jobs?page=25000',
  `/api/v1/jobs/${idOf(500_000)}?diedAt=${new Date(diedAt(500_000) * 1000).toISOString()}`,
  '/api/v1/dead-groups',
  '/api/v1/dead?search=user77',
  '/metrics',
  `/api/v1/dead?search=user77&scanLimit=${JOBS}`,
  `/api/v1/jobs/${idOf(500_000)}`,
];

delete process.env.CRAFTWORK_TOKEN;
const server = await startRedis();
const redis = new Redis(server.url);
await fill(redis);
const dashboard = await serveDashboard({ redis, listen: '0' });
for (const path of PATHS) {
  console.log(`${(await medianMs(dashboard.url + path)).toFixed(0).padStart(6)} ms  ${path}`);
}
await dashboard.close();
redis.disconnect();
await server.stop();
