import { LIBRARIES, PEERS } from './libraries/index.js';

export const METRICS = {
  drained: { label: 'run, jobs/s', digits: 0, higherIsBetter: true },
  enqueued: { label: 'enqueued, jobs/s', digits: 0, higherIsBetter: true },
  redisCpu: { label: 'Redis CPU, µs/job', digits: 1 },
  redisMemory: { label: 'Redis memory, B/job', digits: 0 },
  workerMemory: { label: 'worker peak RSS, MB', digits: 0 },
  p50: { label: 'p50, ms', digits: 2 },
  p99: { label: 'p99, ms', digits: 2 },
  redisBusy: { label: 'Redis CPU, % of a core', digits: 1 },
  redisCommands: { label: 'Redis commands/s', digits: 0 },
  roundTrip: { label: 'round trip, ms', digits: 2 },
};

/**
 * A `backlog` scenario stores every job in one process and then drains them in another. A
 * `trickle` scenario feeds idle pools one job at a time.
 *
 * `callers` enqueue job by job; without them the backlog is stored in bulk. Every library gets the
 * same number of jobs, so that none is warmer than another. A target bounds craftwork's median
 * divided by that of `against`: a library, the best peer, or craftwork in another scenario.
 */
const DEFAULTS = {
  kind: 'backlog',
  libraries: LIBRARIES,
  jobs: 100_000,
  names: 5,
  concurrency: 100,
  metrics: ['drained'],
  targets: [],
};

const BESIDE_BULLMQ = {
  libraries: ['craftwork', 'bullmq'],
  jobs: 20_000,
  callers: 100,
  metrics: ['enqueued', 'drained', 'redisCpu', 'redisMemory'],
};

export const SCENARIOS = [
  {
    id: 'drain-100',
    title: 'No-op jobs over five names, concurrency 100',
    metrics: ['drained', 'redisCpu', 'redisMemory', 'workerMemory'],
    targets: [
      { metric: 'drained', against: 'bullmq', atLeast: 8 },
      { metric: 'drained', against: 'best peer', atLeast: 5 },
      { metric: 'redisCpu', against: 'bullmq', atMost: 0.1 },
      { metric: 'redisMemory', against: 'bullmq', atMost: 0.5 },
    ],
  },
  {
    id: 'drain-10',
    title: 'No-op jobs, concurrency 10',
    concurrency: 10,
    targets: [{ metric: 'drained', against: 'bullmq', atLeast: 3 }],
  },
  {
    id: 'drain-1',
    title: 'No-op jobs, concurrency 1',
    concurrency: 1,
    jobs: 20_000,
    metrics: ['drained', 'redisCpu'],
    targets: [{ metric: 'drained', against: 'bullmq', atLeast: 1.5 }],
  },
  {
    id: 'waiting-handlers',
    title: 'Handlers that wait 1 to 4 ms, concurrency 100',
    waits: true,
    jobs: 30_000,
    targets: [{ metric: 'drained', against: 'bullmq', atLeast: 1.5 }],
  },
  {
    id: 'enqueue-100',
    title: 'Enqueue from 100 concurrent callers',
    callers: 100,
    metrics: ['enqueued'],
    targets: [{ metric: 'enqueued', against: 'bullmq', atLeast: 5 }],
  },
  {
    id: 'enqueue-1',
    title: 'Enqueue from one caller that awaits each job',
    callers: 1,
    jobs: 20_000,
    metrics: ['enqueued'],
    targets: [{ metric: 'enqueued', against: 'bullmq', atLeast: 1.3 }],
  },
  {
    id: 'latency',
    title: 'Idle pool, from enqueue to handler',
    kind: 'trickle',
    pools: 1,
    concurrency: 10,
    jobs: 1000,
    gapMs: 2,
    metrics: ['p50', 'p99'],
    targets: [
      { metric: 'p50', against: 'bullmq', atMost: 1 },
      { metric: 'p99', against: 'bullmq', atMost: 1 },
    ],
  },
  {
    id: 'million',
    title: 'A backlog ten times as long, concurrency 100',
    libraries: ['craftwork'],
    jobs: 1_000_000,
    metrics: ['drained', 'workerMemory'],
    targets: [
      { metric: 'drained', against: 'drain-100', atLeast: 0.8 },
      { metric: 'workerMemory', against: 'drain-100', atMost: 1.25 },
    ],
  },
  {
    id: 'many-names',
    title: 'No-op jobs over 200 names, concurrency 100',
    libraries: ['craftwork'],
    names: 200,
    metrics: ['drained', 'redisCpu'],
    targets: [{ metric: 'drained', against: 'drain-100', atLeast: 0.8 }],
  },
  { ...BESIDE_BULLMQ, id: 'delayed', title: 'Delayed jobs that are all due', feature: 'delayed' },
  { ...BESIDE_BULLMQ, id: 'unique', title: 'Unique jobs', feature: 'unique' },
  { ...BESIDE_BULLMQ, id: 'kept', title: 'Jobs kept for a minute', feature: 'kept' },
  {
    ...BESIDE_BULLMQ,
    id: 'key-limited',
    title: 'One running job for each of 1,000 keys',
    feature: 'key-limited',
    libraries: ['craftwork', 'groupmq'],
  },
  {
    ...BESIDE_BULLMQ,
    id: 'large-args',
    title: '10 KB of args',
    libraries: ['craftwork', ...PEERS],
    argBytes: 10_000,
    jobs: 5000,
  },
  {
    ...BESIDE_BULLMQ,
    id: 'network-delay',
    title: '1 ms added to each round trip, concurrency 100',
    libraries: ['craftwork', ...PEERS],
    networkDelayMs: 1,
    jobs: 10_000,
    metrics: ['enqueued', 'drained', 'roundTrip'],
  },
  {
    id: 'idle-pools',
    title: '50 idle pools, while about 20 jobs a second trickle in',
    kind: 'trickle',
    libraries: ['craftwork', ...PEERS],
    pools: 50,
    concurrency: 10,
    jobs: 50,
    gapMs: 50,
    metrics: ['redisBusy', 'redisCommands', 'p50'],
  },
].map((scenario) => ({ ...DEFAULTS, ...scenario }));
