import { expect } from 'chai';
import { Schedule } from '#lib/model/schedule.js';
import { GOCRAFT, keysIn, workOff } from './support/facts.js';
import { gate, sandbox, startServer, until } from './support/index.js';

const { records, uniqueKeys } = GOCRAFT;
const noop = () => {};

/** A record without the values that differ from run to run. */
const masked = (raw) =>
  raw.replace(/"id":"[0-9a-f]{24}"/, '"id":ID').replace(/"(t|failed_at)":\d{10}\b/g, '"$1":TIME');

describe("gocraft/work's stored format", () => {
  let box, enqueuer, client;
  beforeEach(async () => {
    box = await sandbox();
    enqueuer = box.enqueuer();
    client = box.client();
  });

  /** The samples are from the namespace "app". */
  const here = (text) => text.replaceAll('app:unique:', box.key('unique:'));
  const head = (name) => box.redis.lindex(box.key(`jobs:${name}`), 0);

  describe('as written', () => {
    it('has the same bytes for a plain job, and for one without args', async () => {
      await enqueuer.enqueue('plain', { n: 4, to: 'a@example.com' });
      await enqueuer.enqueue('bare');
      expect(masked(await head('plain'))).to.equal(masked(records.plain));
      expect(masked(await head('bare'))).to.equal(masked(records.noArgs));
    });

    for (const { argsJson, key } of uniqueKeys) {
      it(`has the same unique key for ${argsJson}`, async () => {
        await enqueuer.enqueueUnique('sync', JSON.parse(argsJson));
        expect(await box.redis.keys(box.key('unique:*'))).to.eql([here(key)]);
        await workOff(box.pool().job('sync', noop));
        expect(await keysIn(box, 'unique:*')).to.eql([]);
      });
    }

    it('has the same bytes for a unique job', async () => {
      const { key, queued, value } = records.unique;
      await enqueuer.enqueueUnique('u', { a: 1 });
      expect(masked(await head('u'))).to.equal(masked(here(queued)));
      expect(await box.redis.get(here(key))).to.equal(value);
    });

    it('has the same bytes for an updated by-key job', async () => {
      const { key, queued, value } = records.uniqueByKeyAfterUpdate;
      for (const v of [1, 2]) await enqueuer.enqueueUniqueByKey('k', { v }, { id: 5 });
      expect(masked(await head('k'))).to.equal(masked(here(queued)));
      expect(masked(await box.redis.get(here(key)))).to.equal(masked(here(value)));
    });

    it('has the same bytes for a retry and a death, and whole scores if asked', async () => {
      await enqueuer.enqueueMany(['fail', 'die'].map((name) => ({ name, args: { a: 1 } })));
      // A thrown string has no stack, which Go does not store.
      const fail = () => Promise.reject('boom');
      const pool = box.pool({ wholeSeconds: true });
      await workOff(pool.job('fail', fail).job('die', { maxFails: 1 }, fail));
      for (const set of ['retry', 'dead']) {
        const [raw, score] = (await box.redis.zrange(box.key(set), 0, 0, 'WITHSCORES')).flat();
        expect(masked(raw)).to.equal(masked(records[`${set}SetWithScore`][0]));
        expect(`${score}`).to.match(/^\d{10}$/);
      }
    });

    it('has the very bytes of a cron tick, so that Go adds no second copy', async () => {
      const [raw, score] = records.periodicWithScore;
      expect(new Schedule('0 */2 * * * *', 'tick').record(score * 1000)).to.equal(raw);

      await box.pool().periodicallyEnqueue('* * * * * *', 'tick').start();
      const last = () => box.redis.zrange(box.key('scheduled'), -1, -1, 'WITHSCORES');
      const [ours, at] = await until(
        async () => (await last()).length > 0 && (await last()).flat(),
      );
      expect(ours).to.equal(raw.replace('0 */2', '* *').replaceAll(score, at));
    });

    it('has the same keys for a running job, a pause and a heartbeat', async () => {
      const held = gate();
      await enqueuer.enqueue('k', { v: 1 });
      await client.pause('later');
      const pool = box
        .pool({ concurrency: 2 })
        .job('later', noop)
        .job('fail', noop)
        .job('die', noop);
      await pool.job('k', { maxConcurrency: 3 }, (job) => held.wait(job.checkin('half'))).start();
      const worker = await until(async () => (await box.redis.keys(box.key('worker:*')))[0]);

      const [id] = await box.redis.smembers(box.key('worker_pools'));
      const heartbeat = await box.redis.hgetall(box.key(`worker_pools:${id}`));
      const { concurrency, job_names } = records.heartbeat;
      expect(heartbeat).to.include({ concurrency, job_names });
      expect(heartbeat).to.include.all.keys(records.heartbeat);
      expect(heartbeat.worker_ids).to.match(/^[0-9a-f]{24},[0-9a-f]{24}$/);
      expect(`${heartbeat.started_at} ${heartbeat.heartbeat_at}`).to.match(/^\d{10} \d{10}$/);

      const slot = await box.redis.hgetall(worker);
      expect(slot).to.include({ job_name: 'k', args: '{"v":1}', checkin: 'half' });
      expect(`${slot.started_at} ${slot.checkin_at}`).to.match(/^\d{10} \d{10}$/);
      expect(await box.jobsIn(`jobs:k:${id}:inprogress`)).to.have.nested.property(
        '0.id',
        slot.job_id,
      );
      expect(await box.redis.hgetall(box.key('jobs:k:lock_info'))).to.eql({ [id]: '1' });
      const strings = ['k:lock', 'k:max_concurrency', 'die:max_concurrency', 'later:paused'];
      const values = await box.redis.mget(strings.map((name) => box.key(`jobs:${name}`)));
      expect(values).to.eql(['1', '3', '0', '1']);
    });

    it('adds one colon to a namespace, unless it is empty or has one', async () => {
      box = await sandbox({ server: await startServer() });
      const { namespace } = box;
      await box.enqueuer({ namespace: `${namespace}:` }).enqueue('a');
      await box.enqueuer({ namespace: '' }).enqueue(namespace);
      await box.enqueuer({ namespace: undefined }).enqueue(namespace);
      const keys = [`${namespace}:jobs:a`, `jobs:${namespace}`, `work:jobs:${namespace}`];
      expect(await box.redis.del(keys)).to.equal(3);
    });
  });

  describe('as read', () => {
    async function run(...raws) {
      const ran = [];
      const pool = box.pool();
      for (const raw of raws) pool.job(JSON.parse(raw).name, (job) => ran.push(job));
      await workOff(pool);
      return ran;
    }

    for (const sample of ['plain', 'noArgs', 'afterGoRequeuer']) {
      it(`runs the record "${sample}"`, async () => {
        const { name, id, t, args } = JSON.parse(records[sample]);
        await box.redis.lpush(box.key(`jobs:${name}`), records[sample]);
        const [job] = await run(records[sample]);
        expect(job).to.deep.include({ name, id, args: args ?? {}, enqueuedAt: new Date(t * 1000) });
      });
    }

    for (const [sample, args] of [
      ['unique', { a: 1 }],
      ['uniqueByKeyAfterUpdate', { v: 2 }],
    ]) {
      it(`honours the key of "${sample}", runs it, and frees the key`, async () => {
        const { key, queued, value } = records[sample];
        const { name, id } = JSON.parse(queued);
        await box.redis.set(here(key), here(value));
        await box.redis.lpush(box.key(`jobs:${name}`), here(queued));
        const identity = JSON.parse(key.slice(key.indexOf('{')));
        expect(await enqueuer.enqueueUnique(name, identity)).to.equal(null);
        expect((await run(queued))[0]).to.deep.include({ id, args });
        expect(await keysIn(box, 'unique:*')).to.eql([]);
      });
    }

    it('lists and runs a retry and a cron tick', async () => {
      const [[retry], [tick]] = [records.retrySetWithScore, records.periodicWithScore];
      await box.redis.zadd(box.key('retry'), ...records.retrySetWithScore.toReversed());
      await box.redis.zadd(box.key('scheduled'), ...records.periodicWithScore.toReversed());
      const [[retrying], [scheduled]] = [
        (await client.retryJobs()).jobs,
        (await client.scheduledJobs()).jobs,
      ];
      expect(retrying).to.deep.include({
        fails: 1,
        lastError: 'boom',
        retryAt: new Date(1797822839e3),
      });
      expect(scheduled).to.deep.include({ name: 'tick', runAt: new Date(1797822840e3) });

      for (const job of [retrying, scheduled]) await client.runNow(job);
      const ran = (await run(retry, tick)).map(({ id, fails }) => [id, fails]);
      expect(ran).to.have.deep.members([
        [retrying.id, 1],
        [scheduled.id, 0],
      ]);
    });

    it('lists and retries dead jobs, whatever the order of their fields', async () => {
      const [first, , second] = records.deadSetWithScore;
      await box.redis.zadd(box.key('dead'), ...records.deadSetWithScore.toReversed());
      const { jobs } = await client.deadJobs();
      expect(jobs.map(({ name, lastError, diedAt }) => [name, lastError, diedAt / 1000])).to.eql([
        ['die', 'boom', 1797822775],
        ['other', 'unknown job when requeueing', 1797822776],
      ]);
      for (const { id } of jobs) await client.retryDeadJob(id);
      expect(await run(first, second)).to.have.length(2);
    });

    it('lists a heartbeat', async () => {
      await box.redis.sadd(box.key('worker_pools'), 'go');
      await box.redis.hset(box.key('worker_pools:go'), records.heartbeat);
      expect((await client.workerPools())[0]).to.deep.include({
        id: 'go',
        host: 'worker-1',
        pid: 7454,
        concurrency: 2,
        jobNames: ['die', 'fail', 'k', 'later'],
        workerIds: ['341502005e26c4ac67256322', 'f9a246bd5734f7c4970f621f'],
        startedAt: new Date(1797822775e3),
        heartbeatAt: new Date(1797822775e3),
      });
      expect(await client.schedules()).to.eql([]);
    });
  });
});
