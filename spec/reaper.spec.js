import { expect } from 'chai';
import sinon from 'sinon';
import { keysIn, redisNow, times } from './support/facts.js';
import { gate, sandbox, until } from './support/index.js';

const QUICK = { deadAfter: 500, pollInterval: '1h' };

describe('the reaper', () => {
  let box;
  beforeEach(async () => {
    box = await sandbox();
  });

  /** What a pool leaves that was killed while it ran these jobs. */
  async function plantPool(pool, name, ids, heartbeat) {
    const records = ids.map((id) => JSON.stringify({ name, id, t: 1, args: { tags: [] } }));
    await box.redis
      .multi()
      .sadd(box.key('known_jobs'), name)
      .sadd(box.key('worker_pools'), pool)
      .hset(box.key(`worker_pools:${pool}`), { job_names: name, worker_ids: 'w1', ...heartbeat })
      .hset(box.key('worker:w1'), { job_name: name, job_id: ids[0] })
      .lpush(box.key(`jobs:${name}:${pool}:inprogress`), records)
      .incrby(box.key(`jobs:${name}:lock`), ids.length)
      .hset(box.key(`jobs:${name}:lock_info`), pool, ids.length)
      .exec();
  }

  async function recoveryBy(pool) {
    const onRecovered = sinon.spy();
    await pool.on('recovered', onRecovered).start();
    return until(() => onRecovered.firstCall?.args[0]);
  }

  it("puts a dead pool's jobs at the front of their queue, and forgets the pool", async () => {
    const waiting = await box.enqueuer().enqueue('a');
    await plantPool('gone', 'a', ['first', 'second'], { heartbeat_at: 1 });
    expect(await recoveryBy(box.pool(QUICK))).to.eql({ poolId: 'gone', count: 2 });

    const queued = await box.jobsIn('jobs:a');
    expect(queued.map(({ id }) => id)).to.eql(['first', 'second', waiting.id]);
    expect(queued[0])
      .to.deep.include({ args: { tags: [] } })
      .and.not.to.have.property('fails');
    expect(await box.redis.get(box.key('jobs:a:lock'))).to.equal('0');
    expect(await box.redis.smembers(box.key('worker_pools'))).not.to.include('gone');
    expect([...(await keysIn(box, '*gone*')), ...(await keysIn(box, 'worker:*'))]).to.eql([]);
  });

  it('frees the only slot of a limited job, so that its queue goes on', async () => {
    const next = await box.enqueuer().enqueue('a');
    await plantPool('gone', 'a', ['held'], { heartbeat_at: 1 });
    const ran = [];
    await recoveryBy(box.pool(QUICK).job('a', { maxConcurrency: 1 }, ({ id }) => ran.push(id)));
    await until(() => ran.length === 2);
    expect(ran).to.eql(['held', next.id]);
  });

  it('returns more jobs than one script may handle, in order', async () => {
    const ids = times(2500, String);
    await plantPool('gone', 'a', ids, { heartbeat_at: 1 });
    expect(await recoveryBy(box.pool(QUICK))).to.include({ count: 2500 });
    expect((await box.jobsIn('jobs:a')).map(({ id }) => id)).to.eql(ids);
  });

  it('leaves alone the pools whose heartbeat is not overdue', async () => {
    const held = gate();
    await box.enqueuer().enqueue('ours');
    await box.pool().job('ours', held.wait).start();
    await plantPool('go', 'theirs', ['1'], {
      heartbeat_at: Math.floor((await redisNow(box)) / 1000),
    });
    await plantPool('gone', 'a', ['2'], { heartbeat_at: 1 });

    expect(await recoveryBy(box.pool(QUICK))).to.include({ poolId: 'gone' });
    expect(await box.redis.scard(box.key('worker_pools'))).to.equal(3);
    expect(await box.jobsIn('jobs:theirs:go:inprogress')).to.have.length(1);
  });

  it("sees a running pool's heartbeat advance", async () => {
    await box.pool(QUICK).start();
    const client = box.client();
    const [{ heartbeatAt }] = await client.workerPools();
    await until(async () => (await client.workerPools())[0].heartbeatAt > heartbeatAt);
  });
});
