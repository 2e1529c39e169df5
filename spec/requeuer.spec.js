import { expect } from 'chai';
import sinon from 'sinon';
import { redisNow, times, workOff } from './support/facts.js';
import { sandbox, startServer, until } from './support/index.js';

const noop = () => {};

describe('the requeuer', () => {
  let box, enqueuer;
  beforeEach(async () => {
    box = await sandbox();
    enqueuer = box.enqueuer();
  });

  // Redis runs on this machine, so Date.now() is its clock too.
  it('starts no scheduled job before it is due', async () => {
    const startedAt = new Map();
    const pools = times(2, () => box.pool().job('a', ({ id }) => startedAt.set(id, Date.now())));
    await Promise.all(pools.map((pool) => pool.start()));
    const jobs = await enqueuer.enqueueMany(times(100, (n) => ({ name: 'a', delay: n * 3 })));
    await until(() => startedAt.size === jobs.length);
    for (const { id, runAt } of jobs) expect(startedAt.get(id)).to.be.at.least(+runAt);
  });

  it('is told of each retry, and starts none before it is due', async () => {
    const [startedAt, dueAt] = [[], []];
    const pool = box.pool().job('a', { maxFails: 31, backoff: () => 5 }, () => {
      startedAt.push(Date.now());
      throw new Error('again');
    });
    await pool.on('retried', (job, error, retryAt) => dueAt.push(+retryAt)).start();
    await enqueuer.enqueue('a');
    // A requeuer that only looked once a second would take 30 s.
    await until(() => startedAt.length === 31);
    dueAt.forEach((at, index) => expect(startedAt[index + 1]).to.be.at.least(at));
  });

  it('moves jobs in the order of their due times, and renews enqueuedAt', async () => {
    const record = (id) => `{"name":"a","id":"${id}","t":1,"args":null}`;
    await box.redis.zadd(box.key('scheduled'), 3, record('x'), 1, record('y'), 2.5, record('z'));
    const before = await redisNow(box);
    await workOff(box.pool());
    const queued = await box.jobsIn('jobs:a');
    expect(queued.map(({ id }) => id)).to.eql(['y', 'z', 'x']);
    for (const { t } of queued) expect(t * 1000).to.be.above(before - 1000);
  });

  it('finds a job that was scheduled with no word to it', async () => {
    const handler = sinon.spy();
    await workOff(box.pool().job('a', handler));
    await box.redis.zadd(box.key('scheduled'), 1, '{"name":"a","id":"1","t":1,"args":null}');
    await until(() => handler.called);
  });

  it('queues delayed and retried jobs of a name that no running pool handles', async () => {
    const retried = { name: 'b', id: 'retried', t: 1, args: null, fails: 1, err: 'boom' };
    await box.redis.zadd(box.key('retry'), 1, JSON.stringify(retried));
    const { id } = await enqueuer.enqueueIn('b', 20);
    await box.pool().job('a', noop).start();
    await until(async () => (await box.jobsIn('jobs:b')).length === 2);

    const ran = [];
    await workOff(box.pool().job('b', (job) => ran.push(job.id)));
    expect(ran).to.have.members([id, 'retried']);
    expect(await box.jobsIn('dead')).to.eql([]);
  });

  it('moves 200,000 jobs of one second in slices, between which Redis answers others', async () => {
    box = await sandbox({ server: await startServer(), invariants: false });
    const plant = `for n = 1, 200000 do
      redis.call('ZADD', KEYS[1], 1, '{"name":"a","id":"' .. n .. '","t":1,"args":null}')
    end`;
    await box.redis.eval(plant, 1, box.key('scheduled'));
    await box.pool().start();

    const lengths = new Set();
    while (!lengths.has(200_000)) lengths.add(await box.redis.llen(box.key('jobs:a')));
    expect(lengths.size).to.be.above(10);
    expect(await box.redis.zcard(box.key('scheduled'))).to.equal(0);
  }).timeout(60_000);
});
