import { expect } from 'chai';
import { Snooze } from 'craftwork';
import { expectRefusal, keysIn, redisNow } from '../support/facts.js';
import { until } from '../support/index.js';
import { AT_ONCE, fail, obey, workshop } from './helpers.js';

describe('client.subscribe', () => {
  let box, client, enqueuer, runs, start, reaches, events;
  beforeEach(async () => {
    ({ box, client, enqueuer, runs, start, reaches } = await workshop());
    events = [];
  });
  const listen = (on = client) => on.subscribe((event) => events.push(event));
  const typesOf = (job) => events.filter(({ id }) => id === job.id).map(({ type }) => type);
  const hears = (job, types) => until(() => expect(typesOf(job)).to.deep.equal(types));

  it("streams a job's life in order, with its details", async () => {
    const steps = [fail, () => Promise.reject(new Snooze(1)), (job) => job.progress({ n: 1 })];
    await start((job) => steps.shift()(job), { backoff: AT_ONCE });
    await listen();
    const before = await redisNow(box);
    const job = await enqueuer.enqueue('work');
    const life = 'started failed retried started snoozed started progress succeeded';
    await hears(job, life.split(' '));

    const [{ id: poolId }] = await client.workerPools();
    for (const event of events) expect(event).to.include({ name: 'work', poolId });
    for (const { at } of events) expect(+at).to.be.within(before, await redisNow(box));
    expect(events[2]).to.include({ error: 'No', fails: 1 });
    expect(events[2].runAt).to.be.a('date');
    expect(events[6].progress).to.deep.equal({ n: 1 });
    expect(events[7].durationMs).to.be.at.least(0);
  });

  it('tells of deaths and cancellations, once each, from all pools', async () => {
    await listen();
    await start(obey);
    await box.pool().job('doomed', { maxFails: 1 }, fail).start();
    const [dead, running, waiting] = await enqueuer.enqueueMany(
      ['doomed', 'work', 'unhandled'].map((name) => ({ name })),
    );
    await hears(running, ['started']);
    await Promise.all([client.cancel(running), client.cancel(waiting)]);
    await hears(dead, ['started', 'failed', 'dead']);
    await hears(running, ['started', 'cancelled']);
    await hears(waiting, ['cancelled']);
  });

  it('hears the progress of a job that a full pool had already started', async () => {
    await enqueuer.enqueue('work');
    await start(obey, {}, { concurrency: 1, pollInterval: 20 });
    await until(() => runs.length === 1);
    await listen();
    await until(() => runs[0].progress('on').then(() => events[0]?.progress === 'on'));
  });

  it('has pools publish only while somebody listens', async () => {
    const proxy = await box.proxy();
    let published = 0;
    void proxy.dropReply((request) => void (request.join().includes('"type":"') && published++));
    async function publicationsOfAJob() {
      published = 0;
      const job = await enqueuer.enqueue('work', {}, { keep: '1m' });
      const pool = await start((running) => running.progress(1), {}, { redis: proxy.url });
      await reaches(job, 'succeeded');
      await pool.stop();
      return published;
    }

    expect(await publicationsOfAJob()).to.equal(0);
    const [first, second] = [await client.subscribe(fail), await listen()];
    await first();
    expect(await publicationsOfAJob()).to.be.above(0);
    await until(() => events.length === 3);
    await second();
    expect(await publicationsOfAJob()).to.equal(0);
    expect(box.logger.lines).to.deep.equal([]);
  });

  it('goes on past a listener that throws, and a message that is not ours', async () => {
    await client.subscribe(async () => fail());
    await listen();
    for (const message of ['not json', '{}', '[null]', '[7]', '[{}]']) {
      await box.redis.publish(box.key('events'), message);
    }
    await start();
    await hears(await enqueuer.enqueue('work'), ['started', 'succeeded']);
    expect(events).to.have.length(2);
    expect(box.logger.messages('error')[0]).to.equal('A listener for job events threw: No');
  });

  it('resumes after an outage in which Redis forgot of it', async () => {
    const proxy = await box.proxy();
    await listen(box.client({ redis: proxy.url }));
    proxy.refuse();
    await box.redis.del(box.key('listeners'));
    await proxy.restore();
    await start();
    await until(() => enqueuer.enqueue('work').then(() => events.length > 0), { interval: 20 });
  });

  it('ends with close(), even before it listens, and lapses after a crash', async () => {
    await listen();
    expect(await box.redis.ttl(box.key('listeners'))).to.be.within(1, 30);
    const late = expectRefusal(listen(), 'has been closed', 'INVALID_STATE');
    await client.close();
    await late;
    expect(await keysIn(box, 'listeners')).to.deep.equal([]);
    await expectRefusal(box.client().subscribe('started'), 'must be a function');
  });
});
