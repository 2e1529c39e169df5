import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { expect } from 'chai';
import { redisNow } from '../support/facts.js';
import { cleanUp, until } from '../support/index.js';

export const WORKER = new URL('fixtures/worker.js', import.meta.url);

/** For a pool that is going to die. Start its reaper afterwards: a busy machine can be this late. */
export const BRIEF = 300;
/** For a pool that must not be taken for dead, even on a busy machine. */
export const AMPLE = 2500;

/** Starts fixtures/worker.js, which says what `plan` holds. */
export function forkWorker(box, plan, script = WORKER) {
  return box.fork(script, { args: [JSON.stringify(plan)] });
}

export function logsOf(child) {
  return child.messages.filter(({ type }) => type === 'log').map(({ message }) => message);
}

/** Starts a pool that handles `name`, and notes what it ran and what it recovered. */
export async function startPool(box, name, { job = {}, handler, ...options } = {}) {
  const seen = { pool: box.pool(options), runs: [], succeeded: [], recoveries: [] };
  await seen.pool
    .job(name, job, (running) => {
      seen.runs.push(running);
      return handler?.(running);
    })
    .on('succeeded', ({ id }) => seen.succeeded.push(id))
    .on('recovered', (recovery) => seen.recoveries.push(recovery))
    .start();
  return seen;
}

/** Starts a pool that looks for dead ones many times a second, and handles none of their jobs. */
export function startReaper(box, options) {
  return startPool(box, 'unrelated', { deadAfter: AMPLE, ...options });
}

export const poolIds = (box) => box.redis.smembers(box.key('worker_pools'));

const msOf = (heartbeat) => heartbeat.heartbeat_at * 1000 + Number(heartbeat.heartbeat_ms);

/** Resolves once a pool has sent a heartbeat later than `ms`, on Redis's clock. */
export function untilBeatAfter(box, pool, ms) {
  const key = box.key(`worker_pools:${pool}`);
  return until(async () => msOf(await box.redis.hgetall(key)) > ms, { interval: 20 });
}

/**
 * Writes what a pool of another process would have written, with one running job.
 * Without `deadAfterMs` it is a Go pool.
 */
export async function plantPool(box, id, { name = 'left', silentMs, deadAfterMs }) {
  const beatMs = (await redisNow(box)) - silentMs;
  await box.redis
    .multi()
    .sadd(box.key('known_jobs'), name)
    .sadd(box.key('worker_pools'), id)
    .hset(box.key(`worker_pools:${id}`), {
      heartbeat_at: Math.floor(beatMs / 1000),
      job_names: name,
      ...(deadAfterMs && { heartbeat_ms: beatMs % 1000, dead_after_ms: deadAfterMs }),
    })
    .lpush(box.key(`jobs:${name}:${id}:inprogress`), JSON.stringify({ name, id, t: 1, args: null }))
    .incr(box.key(`jobs:${name}:lock`))
    .hset(box.key(`jobs:${name}:lock_info`), id, 1)
    .exec();
}

/** Enqueues jobs named `work` from several loops until `stop()`, and sorts them by their answers. */
export function startTraffic(enqueuer) {
  const traffic = { stored: [], NOT_STORED: [], MAYBE_STORED: [] };
  let next = 0;
  let isOn = true;
  const loops = Array.from({ length: 5 }, async () => {
    while (isOn) {
      const n = next++;
      await enqueuer.enqueue('work', { n }).then(
        () => traffic.stored.push(n),
        (error) => traffic[error.code].push(n),
      );
      await sleep(10);
    }
  });
  traffic.stop = () => {
    isOn = false;
    return Promise.all(loops);
  };
  /** Resolves when 50 more jobs have been stored. */
  traffic.flows = () => {
    const wanted = traffic.stored.length + 50;
    return until(() => traffic.stored.length >= wanted, { timeout: 20_000 });
  };
  cleanUp(traffic.stop);
  return traffic;
}

/** Stops the traffic, and checks each answer against what ran. Resolves to the jobs' numbers. */
export async function expectAnswersHeld(traffic, { pool, runs }) {
  await traffic.stop();
  const ran = () => runs.map(({ args }) => args.n);
  await until(() => expect(ran()).to.include.members(traffic.stored), { interval: 50 });
  await pool.drain();
  expect(ran().filter((n) => traffic.NOT_STORED.includes(n))).to.deep.equal([]);
  return ran();
}

/** Starts a pool here, blocks this very thread, and checks that heartbeats went on meanwhile. */
export async function expectBeatWhileBlocked(box, options) {
  const { pool } = await startPool(box, 'work', { deadAfter: 250, ...options });
  const key = box.key(`worker_pools:${(await poolIds(box))[0]}`);
  await until(async () => {
    // The pop holds the read back until this thread has been blocked for a while.
    const read = box.redis.pipeline().blpop(box.key('empty'), 0.3).hgetall(key).exec();
    const blockedAt = Date.now();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
    const [, [, heartbeat]] = await read;
    return msOf(heartbeat) > blockedAt + 150 && msOf(heartbeat) < blockedAt + 500;
  });
  await pool.stop();
  expect(box.logger.messages()).to.deep.equal([]);
}

/** Every password in these specs holds this word. */
export function expectNoSecret(...things) {
  expect(inspect(things, { depth: null, showHidden: true })).not.to.include('s3cret');
}
