import { expect } from 'chai';
import { expectRefusal, redisNow, times, workOff } from './support/facts.js';
import { sandbox } from './support/index.js';

describe('Client, acting', () => {
  let box, client, enqueuer;
  beforeEach(async () => {
    box = await sandbox();
    client = box.client();
    enqueuer = box.enqueuer();
  });

  const idsIn = async (place) => (await box.jobsIn(place)).map(({ id }) => id);
  const failed = (id, name = 'a') => ({
    name,
    id,
    t: 1,
    args: { id: 'x' },
    fails: 2,
    err: 'boom',
    failed_at: 1,
  });
  const plant = (set, jobs, score = 4e9) =>
    box.redis.zadd(box.key(set), ...jobs.flatMap((job) => [score, JSON.stringify(job)]));

  const REFERENCES = {
    'its id': (job) => job.id,
    'a listed job': (job) => job,
    'a listed job that has been through JSON': (job) => JSON.parse(JSON.stringify(job)),
  };
  for (const [method, set, queued] of [
    ['retryDeadJob', 'dead', ['x']],
    ['deleteDeadJob', 'dead', []],
    ['deleteScheduledJob', 'scheduled', []],
    ['deleteRetryJob', 'retry', []],
    ['runNow', 'scheduled', ['x']],
    ['runNow', 'retry', ['x']],
  ]) {
    for (const [kind, refer] of Object.entries(REFERENCES)) {
      it(`${method} takes one job from ${set} by ${kind}, and says if it was there`, async () => {
        await plant(set, [failed('w'), failed('x'), failed('xx')]);
        const job = refer((await client[`${set}Jobs`]()).jobs[1]);
        expect([await client[method](job), await client[method](job)]).to.eql([true, false]);
        expect(await idsIn(set)).to.eql(['w', 'xx']);
        expect(await idsIn('jobs:a')).to.eql(queued);
      });
    }
  }

  it('takes what an enqueue returned', async () => {
    const [first, second] = await enqueuer.enqueueMany(
      times(2, () => ({ name: 'a', delay: '1h' })),
    );
    expect([await client.deleteScheduledJob(first), await client.runNow(second)]).to.eql([
      true,
      true,
    ]);
    expect(await idsIn('jobs:a')).to.eql([second.id]);
  });

  it('finds one job among thousands with its score, whatever its id holds', async () => {
    const odd = ['periodic:a:0 */2 * * * ?:1', '[a-z]\\"', '東京', '*'];
    await plant('dead', [...times(3000, (n) => failed(`${n}`)), ...odd.map((id) => failed(id))], 1);
    for (const id of odd) {
      expect(await client.deleteDeadJob({ id, diedAt: new Date(1000) }), id).to.equal(true);
    }
    expect(await box.redis.zcard(box.key('dead'))).to.equal(3000);
  });

  it('retries a job once when two clients race', async () => {
    await plant('dead', [failed('x')]);
    const results = await Promise.all([client, box.client()].map((it) => it.retryDeadJob('x')));
    expect(results).to.have.members([true, false]);
  });

  it('gives a dead job a fresh start, and keeps the count of one that is only hurried', async () => {
    await Promise.all([plant('dead', [failed('dead')]), plant('retry', [failed('hurried')])]);
    const before = await redisNow(box);
    await client.retryDeadJob('dead');
    await client.runNow('hurried');
    const [fresh, hurried] = await box.jobsIn('jobs:a');
    expect(fresh).to.have.all.keys('name', 'id', 't', 'args');
    expect(fresh.t * 1000).to.be.above(before - 1000);
    expect(hurried).to.include({ fails: 2, err: 'boom' });
  });

  for (const [method, queued] of [
    ['retryAllDeadJobs', 1200],
    ['deleteAllDeadJobs', 0],
  ]) {
    it(`${method} takes those of one name, or all, and counts them`, async () => {
      await plant(
        'dead',
        times(1500, (n) => failed(`${n}`, n % 5 ? 'a' : 'b')),
        1,
      );
      expect(await client[method]({ name: 'a' })).to.equal(1200);
      expect(await idsIn('jobs:a')).to.have.length(queued);
      expect(await client[method]()).to.equal(300);
      expect(await client[method]()).to.equal(0);
    });
  }

  it('retries each dead job once, though they die again meanwhile', async () => {
    let runs = 0;
    await plant(
      'dead',
      times(2500, (n) => failed(`${n}`)),
      1,
    );
    const pool = box.pool({ concurrency: 500 });
    await pool.job('a', { maxFails: 1 }, () => Promise.reject(`run ${++runs}`)).start();
    expect(await client.retryAllDeadJobs()).to.equal(2500);
    await pool.drain();
    expect(runs).to.equal(2500);
  });

  it("clears one queue's waiting jobs, and counts them", async () => {
    const others = [{ name: 'b' }, { name: 'a', delay: '1h' }];
    await enqueuer.enqueueMany([...times(2500, () => ({ name: 'a' })), ...others]);
    expect([await client.clearQueue('a'), await client.clearQueue('a')]).to.eql([2500, 0]);
    expect(await idsIn('jobs:b')).to.have.length(1);
    expect(await idsIn('scheduled')).to.have.length(1);
  });

  it('keeps a pause across the start of a pool', async () => {
    await client.pause('a');
    await enqueuer.enqueue('a');
    await workOff(box.pool().job('a', () => {}));
    expect((await client.queues())[0]).to.include({ paused: true, count: 1 });
  });

  it('refuses bad input, and does not take a bad filter for none', async () => {
    await plant('dead', [failed('x')], 1);
    for (const [attempt, cause] of [
      [() => client.deleteAllDeadJobs('b'), 'the options must be an object'],
      [() => client.deleteAllDeadJobs({ names: ['b'] }), 'Did you mean "name"?'],
      [() => client.deleteAllDeadJobs({ name: '' }), 'name must be a string that is not empty'],
      [() => client.retryDeadJob(null), 'takes an id or a job, not null'],
      [() => client.runNow({}), "the job's id must be a string"],
      [() => client.clearQueue('a:lock'), 'ends in ":lock"'],
      [() => client.pause(), 'the name must be a string'],
      [() => client.setMaxConcurrency('a', -1), 'The nearest valid value is 0.'],
    ]) {
      await expectRefusal(attempt, cause);
    }
    expect(await idsIn('dead')).to.eql(['x']);
  });
});
