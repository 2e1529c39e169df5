import { expect } from 'chai';
import { expectRefusal, redisNow, times } from '../support/facts.js';
import { until } from '../support/index.js';
import { fail, idsOf, workshop } from './helpers.js';

describe('dead retention', () => {
  let box, client, enqueuer, start, reaches, expectNoTrace;
  beforeEach(async () => {
    ({ box, client, enqueuer, start, reaches, expectNoTrace } = await workshop());
  });

  /** Plants dead jobs whose ids are their ages in minutes. */
  async function bury(ages) {
    const now = Math.floor((await redisNow(box)) / 1000);
    const entry = (age) => [now - age * 60, JSON.stringify({ name: 'other', id: `${age}`, t: 1 })];
    await box.redis.zadd(box.key('dead'), ages.flatMap(entry));
  }
  const leaves = (ages) =>
    until(async () => expect(idsOf(await box.jobsIn('dead')).map(Number)).to.deep.equal(ages));

  for (const [deadRetention, left] of [
    [{ maxJobs: 3 }, [2, 1, 0]],
    [{ maxAge: '90s' }, [1, 0]],
    [{ maxJobs: 1, maxAge: '1h' }, [0]],
    [{ maxJobs: 100, maxAge: '150s' }, [2, 1, 0]],
  ]) {
    it(`${JSON.stringify(deadRetention)} deletes the oldest, of any name`, async () => {
      await bury(times(2100, (age) => age));
      await start(undefined, {}, { deadRetention });
      await leaves(left);
    });
  }

  it('is off by default', async () => {
    await bury([10_000_000]);
    const pool = await start();
    await pool.drain();
    await pool.stop();
    await leaves([10_000_000]);
  });

  it('frees the id of a job that dies later, and leaves a kept record to expire', async () => {
    await start(fail, { maxFails: 1 }, { deadRetention: { maxJobs: 0 } });
    await enqueuer.enqueue('work', {}, { id: 'a' });
    const kept = await enqueuer.enqueue('work', {}, { id: 'b', keep: '1m' });
    await reaches(kept, 'dead');
    await leaves([]);
    expect(await client.job('b')).to.include({ state: 'dead', error: 'No' });
    expect(await box.redis.ttl(box.key('job:b'))).to.be.within(1, 60);
    await box.redis.del(box.key('job:b'));
    await expectNoTrace();
  });

  it('needs a sound limit', async () => {
    for (const [deadRetention, text] of [
      [{}, 'needs maxJobs, maxAge or both'],
      [{ maxJobs: -1 }, 'maxJobs must be a whole number'],
      [{ maxage: '1d' }, 'Did you mean "maxAge"?'],
      ['7d', 'must be an object'],
    ]) {
      await expectRefusal(() => box.pool({ deadRetention }), text);
    }
  });
});
