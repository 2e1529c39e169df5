import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { FatalError, Snooze } from 'craftwork';
import { expectRefusal, redisNow } from '../support/facts.js';
import { gate, until } from '../support/index.js';
import { AT_ONCE, fail, idsOf, obey, workshop } from './helpers.js';

let box, client, enqueuer, runs, start, reaches, expectNoTrace;
async function setUp() {
  ({ box, client, enqueuer, runs, start, reaches, expectNoTrace } = await workshop());
}

describe('a timeout', () => {
  beforeEach(setUp);

  const REACTIONS = {
    'throws the reason': obey,
    'throws something else': (job) => obey(job).catch(fail),
    'returns all the same': (job) => obey(job).catch(() => 'done'),
    snoozes: (job) => obey(job).catch(() => Promise.reject(new Snooze(0))),
  };
  for (const [reaction, handler] of Object.entries(REACTIONS)) {
    it(`fails the attempt once when the handler ${reaction}`, async () => {
      const job = await enqueuer.enqueue('work');
      await start(handler, { timeout: 10 });
      const error = 'The job timed out after 10ms.';
      expect(await reaches(job, 'retrying')).to.include({ fails: 1, error });
      expect(runs[0].signal.reason.code).to.equal('TIMEOUT');
      expect(box.logger.messages().join()).not.to.include('ignores');
    });
  }

  it("of one job overrides the name's, and leaves a job that ends in time alone", async () => {
    const patient = await enqueuer.enqueue('work', {}, { timeout: '1h', keep: '1m' });
    const hasty = await enqueuer.enqueue('work', {}, { timeout: 1 });
    await start(({ signal }) => sleep(60, 'done', { signal }), { timeout: 20 });
    expect(await client.result(patient.id)).to.equal('done');
    expect((await reaches(hasty, 'retrying')).error).to.equal('The job timed out after 1ms.');
  });

  it('frees the slots of a handler that ignores it, warns, and takes nothing more', async () => {
    const held = gate();
    const options = { name: 'work', concurrencyKey: 'a', keep: '1m' };
    const [deaf, next] = await enqueuer.enqueueMany([{ ...options, timeout: 5 }, options]);
    const limits = { maxConcurrency: 1, maxConcurrencyPerKey: 1 };
    const pool = await start(({ id }) => id === deaf.id && held.wait(), limits, { concurrency: 1 });
    await client.result(next.id);
    expect(held.waiting).to.equal(1);
    expect(box.logger.messages('warn')[0]).to.include(`(${deaf.id}) ignores job.signal (TIMEOUT)`);

    await expectRefusal(runs[0].saveCursor(1), 'has ended', 'INVALID_STATE');
    await expectRefusal(runs[0].enqueue('child'), 'has ended', 'INVALID_STATE');
    await runs[0].log('late');
    held.open('late');
    await pool.drain();
    expect(await client.job(deaf.id)).to.deep.include({ state: 'retrying', fails: 1, logs: [] });
  });
});

describe("the signal's reason", () => {
  beforeEach(setUp);

  it('tells of a shutdown, which is no failure even with a timeout', async () => {
    const job = await enqueuer.enqueue('work', {}, { keep: '1m' });
    const pool = await start(obey, { timeout: '1h' });
    await until(() => runs.length === 1);
    await pool.stop({ timeout: 0 });
    expect(runs[0].signal.reason.code).to.equal('SHUTDOWN');
    expect(await client.job(job.id)).to.include({ state: 'queued', fails: 0 });
  });

  it('tells of lost ownership, after which nothing can be saved', async () => {
    await enqueuer.enqueue('work');
    await start(obey, {}, { pollInterval: 10 });
    await until(() => runs.length === 1);
    await box.redis.del(await box.redis.keys(box.key('*')));
    await until(() => runs[0].signal.aborted);
    expect(runs[0].signal.reason.code).to.equal('OWNERSHIP_LOST');
    await expectRefusal(runs[0].saveCursor(1), 'no longer holds', 'OWNERSHIP_LOST');
    await expectRefusal(runs[0].enqueue('child'), 'no longer holds', 'OWNERSHIP_LOST');
  });
});

describe('a handler that throws', () => {
  beforeEach(setUp);
  const fatal = () => Promise.reject(new FatalError('No such customer'));

  it('a FatalError sends its job straight to dead', async () => {
    const job = await enqueuer.enqueue('work');
    await start(fatal, { maxFails: 10 });
    const dead = await reaches(job, 'dead');
    expect(dead).to.include({ error: 'No such customer', fails: 1 });
    expect(dead.stack).to.include('aborts.spec.js');
  });

  it('a FatalError has its job dropped under skipDead', async () => {
    await enqueuer.enqueue('work');
    await (await start(fatal, { skipDead: true })).drain();
    expect(runs).to.have.length(1);
    await expectNoTrace();
  });

  it('a FatalError is believed during a shutdown too', async () => {
    const job = await enqueuer.enqueue('work');
    const pool = await start((running) => obey(running).catch(fatal));
    await until(() => runs.length === 1);
    await pool.stop({ timeout: 0 });
    await reaches(job, 'dead');
  });

  it('a Snooze has its job scheduled, and its slot freed', async () => {
    const before = await redisNow(box);
    const jobs = await enqueuer.enqueueMany([{ name: 'work' }, { name: 'work' }]);
    const pool = await start(() => Promise.reject(new Snooze('1h')), { maxConcurrency: 1 });
    await pool.drain();
    const { jobs: scheduled } = await client.scheduledJobs();
    expect(idsOf(scheduled)).to.deep.equal(idsOf(jobs));
    expect(scheduled[0].runAt - 3_600_000).to.be.within(before, await redisNow(box));
    expect(box.logger.lines).to.deep.equal([]);
  });

  it('a Snooze neither adds to its failures nor forgives them', async () => {
    const job = await enqueuer.enqueue('work');
    const handler = () => ([1, 5].includes(runs.length) ? fail() : Promise.reject(new Snooze(0)));
    await start(handler, { maxFails: 2, backoff: AT_ONCE });
    await reaches(job, 'dead');
    expect(runs).to.have.length(5);
  });

  it('a Snooze of no duration fails with the reason', async () => {
    const job = await enqueuer.enqueue('work');
    await start(() => Promise.reject(new Snooze('soon')));
    expect((await reaches(job, 'retrying')).error).to.include('Snooze: the delay is "soon"');
  });
});
