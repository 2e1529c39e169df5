import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { FatalError } from 'craftwork';
import { createDashboard } from 'craftwork/web';
import { workOff } from '../support/facts.js';
import { cleanUp } from '../support/index.js';
import { checkAgainstContract } from './contract.js';

delete process.env.CRAFTWORK_TOKEN;

export const BIG = '9007199254740993';
export const DIED_AT = 1_700_000_000;

export function dashboardOf(box, options) {
  const dashboard = createDashboard({ ...box.options, ...options });
  cleanUp(() => dashboard.close());
  return dashboard;
}

/** Not `fetch`, which lets nobody set Host. A body that is no string or Buffer is sent as JSON. */
export function callerOf(url) {
  const send =
    (method) =>
    async (path, { body, headers } = {}) => {
      const isRaw = body === undefined || typeof body === 'string' || Buffer.isBuffer(body);
      const outgoing = request(url + path, {
        method,
        headers: { ...(body && { 'Content-Type': 'application/json' }), ...headers },
        agent: false,
      });
      const [incoming] = await once(outgoing.end(isRaw ? body : JSON.stringify(body)), 'response');
      const answer = {
        status: incoming.statusCode,
        headers: incoming.headers,
        text: await text(incoming),
      };
      if (answer.headers['content-type']?.includes('json')) answer.body = JSON.parse(answer.text);
      checkAgainstContract(method, path, answer);
      return answer;
    };
  const methods = ['get', 'post', 'put', 'delete'].map((method) => [method, send(method)]);
  return { url, ...Object.fromEntries(methods) };
}

/** Puts a server on a free loopback port until the test ends, and resolves to its URL. */
export async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  cleanUp(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

export async function serve(box, options) {
  return callerOf(await listen(createServer(dashboardOf(box, options))));
}

/** A record as Go writes it. `args` is JSON text. */
export function record({ name = 'send', id, args = 'null', ...more }) {
  const head = JSON.stringify({ name, id, t: DIED_AT - 60 }).slice(0, -1);
  const tail = JSON.stringify(more).slice(1, -1);
  return `${head},"args":${args}${tail && ','}${tail}}`;
}

/** Plants jobs in `dead`, `retry` or `scheduled`, a second apart from `from` on. */
export async function plant(box, set, jobs, from = set === 'dead' ? DIED_AT : 4_000_000_000) {
  const failure = set === 'scheduled' ? {} : { fails: 1, err: 'boom', failed_at: DIED_AT };
  const entries = jobs.flatMap((job, index) => [from + index, record({ ...failure, ...job })]);
  await box.redis.zadd(box.key(set), ...entries);
  await box.redis.sadd(box.key('known_jobs'), ...jobs.map(({ name = 'send' }) => name));
}

/** A Go pool with one busy worker of two. */
export async function plantGoPool(box, args) {
  const [now] = await box.redis.time();
  await box.redis.sadd(box.key('worker_pools'), 'go-pool');
  await box.redis.hset(box.key('worker_pools:go-pool'), {
    ...{ heartbeat_at: now, started_at: DIED_AT, job_names: 'export,send' },
    ...{ concurrency: 2, worker_ids: 'w1,w2', host: 'worker-1', pid: 7454 },
  });
  await box.redis.hset(box.key('worker:w1'), {
    ...{ job_name: 'export', job_id: 'busy-1', started_at: DIED_AT, args },
    ...{ checkin: 'row 5', checkin_at: DIED_AT + 1 },
  });
  return Number(now);
}

/** A batch of which one member has succeeded, one is dead and one waits. */
export async function halfDoneBatch(box) {
  const batch = await box
    .enqueuer()
    .batch([{ name: 'ok' }, { name: 'bad' }, { name: 'unhandled' }]);
  const pool = box.pool().job('ok', () => {});
  await workOff(pool.job('bad', () => Promise.reject(new FatalError('no good'))));
  return batch;
}

/** Has a pool count two successes and one death under the name `a`. */
export async function countSomeAttempts(box) {
  const pool = box.pool().job('a', { maxFails: 1 }, ({ args }) => args.ok.length);
  const jobs = [{ ok: '' }, { ok: '' }, {}].map((args) => ({ name: 'a', args }));
  await box.enqueuer().enqueueMany(jobs);
  await (await workOff(pool)).stop();
}

export const idsOf = (jobs) => jobs.map(({ id }) => id);
