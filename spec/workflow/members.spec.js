import { once } from 'node:events';
import { expect } from 'chai';
import { FatalError } from 'craftwork';
import { expectRefusal, redisNow, scoresIn, times } from '../support/facts.js';
import { gate, sandbox, until } from '../support/index.js';
import {
  CALLBACKS,
  callbacksIn,
  expectWorkflow,
  startWork,
  step,
  steps,
  untilNoLitter,
  workOffSteps,
} from './helpers.js';

const HOUR = 3_600_000;
const LATER = { maxFails: 2, backoff: { type: 'fixed', delay: '1h' } };

describe('a member of a workflow', () => {
  let box, enqueuer, client;
  beforeEach(async () => {
    box = await sandbox();
    [enqueuer, client] = [box.enqueuer(), box.client()];
  });

  const fatal = () => Promise.reject(new FatalError('No'));
  /** Each has the options of the member `x`, of the pool that runs it, and what is then done to it. */
  const LOSSES = {
    'is cancelled in its queue': { member: { name: 'idle' }, act: () => client.cancel('x') },
    'is cleared with its queue': { member: { name: 'idle' }, act: () => client.clearQueue('idle') },
    'is cancelled while scheduled': { member: { delay: '1h' }, act: () => client.cancel('x') },
    'is deleted while scheduled': {
      member: { delay: '1h' },
      act: () => client.deleteScheduledJob('x'),
    },
    'is deleted before a retry': { member: LATER, act: () => client.deleteRetryJob('x') },
    'is deleted when dead': { act: () => client.deleteDeadJob('x') },
    'is deleted with all dead jobs': { act: () => client.deleteAllDeadJobs() },
    'is dropped by skipDead': { pool: { job: { skipDead: true } } },
    'is dropped by dead retention': {
      act: () => startWork(box, { deadRetention: { maxJobs: 0 } }),
    },
  };
  for (const [fate, { member, pool, act }] of Object.entries(LOSSES)) {
    it(`has failed for good if it ${fate}`, async () => {
      const { id } = await enqueuer.batch([step(0), step(1, { id: 'x', ...member })], CALLBACKS);
      await workOffSteps(box, { broken: [1], ...pool });
      await act?.();

      await until(async () => (await box.redis.pttl(box.key(`workflow:${id}`))) > 0);
      const { failedJobs } = await expectWorkflow(client, id, 'failed', {
        succeeded: 1,
        failed: 1,
      });
      expect(failedJobs.map((job) => [job.id, job.diedAt])).to.deep.equal([['x', undefined]]);
      expect(await callbacksIn(box)).to.deep.equal(['onFailure', 'onComplete']);
    });
  }

  const DEATHS = {
    'throws a FatalError': { member: LATER, pool: { handler: fatal } },
    'is past its deadline': { member: { deadline: new Date(1) } },
    'times out': { member: { timeout: 1 }, pool: { handler: (job) => once(job.signal, 'abort') } },
    'fails its schema': {
      pool: { job: { schema: { '~standard': { validate: () => ({ issues: [] }) } } } },
    },
    'cannot be put in its queue': { before: () => box.redis.set(box.key('jobs:work'), 'text') },
  };
  for (const [fate, { member, pool, before }] of Object.entries(DEATHS)) {
    it(`is dead, and can be retried, if it ${fate}`, async () => {
      await before?.();
      const { id } = await enqueuer.batch([step(1, member)], CALLBACKS);
      const first = before ? undefined : await startWork(box, pool);
      const { failedJobs } = await expectWorkflow(client, id, 'failed', { failed: 1 });
      await first?.pool.stop();

      await box.redis.del(box.key('jobs:work'));
      await client.retryDeadJob(failedJobs[0]);
      await expectWorkflow(client, id, 'running', { pending: 1 });
      await startWork(box);
      await expectWorkflow(client, id, 'succeeded', { succeeded: 1 });
      expect(await callbacksIn(box)).to.deep.equal(['onSuccess', 'onFailure', 'onComplete']);
    });
  }

  it('halts its chain if it is cancelled while it runs, even if it then returns', async () => {
    const { id } = await enqueuer.chain([step(1, { id: 'x' }), step(2)], { keep: 1 });
    const { ran } = await startWork(box, { handler: (job) => once(job.signal, 'abort') });
    await until(() => ran.length === 1);
    await client.cancel('x');
    await untilNoLitter(box);
    expect(await client.workflow(id)).to.equal(null);
    expect(ran).to.deep.equal([1]);
  });

  it('has failed if its record is unreadable', async () => {
    const { id } = await enqueuer.batch([step(1)], CALLBACKS);
    const queue = box.key('jobs:work');
    await box.redis.lset(queue, 0, (await box.redis.lindex(queue, 0)).replace('{"n":1}', '7'));
    await workOffSteps(box);
    await expectWorkflow(client, id, 'failed', { failed: 1 });
  });

  it('resumes its workflow when gocraft/work’s client retries it', async () => {
    const { id } = await enqueuer.chain(steps(2));
    const work = await workOffSteps(box, { broken: [0] });
    work.broken.clear();
    const [raw] = await box.redis.zrange(box.key('dead'), 0, -1);
    await box.redis.multi().zrem(box.key('dead'), raw).lpush(box.key('jobs:work'), raw).exec();
    await work.pool.drain();
    await expectWorkflow(client, id, 'succeeded', { succeeded: 2 });
  });

  for (const [kind, options] of Object.entries({
    args: { unique: true },
    key: { key: 'k' },
    id: { id: 'x' },
  })) {
    it(`does not count if it is a duplicate by its ${kind}`, async () => {
      const twin = step(1, options);
      const first = await enqueuer.batch([twin, twin, step(2)]);
      await expectWorkflow(client, first.id, 'running', { pending: 2 });
      const second = await enqueuer.batch([twin], CALLBACKS);
      await expectWorkflow(client, second.id, 'succeeded');
      expect(await callbacksIn(box)).to.deep.equal(['onSuccess', 'onComplete']);

      expect((await workOffSteps(box)).ran).to.deep.equal([1, 2]);
      await expectWorkflow(client, first.id, 'succeeded', { succeeded: 2 });
    });
  }

  it('is passed over in a chain if it is a duplicate when its turn comes', async () => {
    const twin = { name: 'idle', unique: true };
    const { id } = await enqueuer.chain([step(1), twin, step(3)]);
    await enqueuer.enqueueMany([twin]);
    const { jobs } = await workOffSteps(box);
    expect(jobs.map(({ previous }) => previous)).to.deep.equal([undefined, undefined]);
    await expectWorkflow(client, id, 'succeeded', { succeeded: 2 });
  });

  it('is no duplicate of the step before it, which has ended', async () => {
    const same = step(1, { id: 'x', unique: true, until: 'finished' });
    await enqueuer.chain([same, same]);
    expect((await workOffSteps(box)).ran).to.deep.equal([1, 1]);
  });

  it('still counts when a by-key duplicate replaces its args', async () => {
    const { id } = await enqueuer.batch([
      step(1, { key: 'a' }),
      step(2, { key: 'b', delay: '1h' }),
    ]);
    await enqueuer.enqueueMany([step(3, { key: 'a' }), step(4, { key: 'b', delay: '1h' })]);
    await client.runNow((await client.scheduledJobs()).jobs[0]);
    expect((await workOffSteps(box)).ran).to.deep.equal([3, 4]);
    await expectWorkflow(client, id, 'succeeded', { succeeded: 2 });
  });

  it('counts its delay from the end of the step before', async () => {
    const { id } = await enqueuer.chain([step(1), step(2, { delay: '1h' })]);
    expect(await scoresIn(box, 'scheduled')).to.deep.equal([]);
    const before = await redisNow(box);
    const work = await workOffSteps(box);
    const [dueMs] = await scoresIn(box, 'scheduled');
    expect(dueMs - HOUR).to.be.within(before, await redisNow(box));

    await client.runNow((await client.scheduledJobs()).jobs[0]);
    await expectWorkflow(client, id, 'succeeded', { succeeded: 2 });
    expect(work.jobs[1].previous).to.equal(10);
  });

  it('is due at its own time, rounded as its Enqueuer asks', async () => {
    const second = Date.UTC(2100, 0);
    await box
      .enqueuer({ wholeSeconds: true })
      .chain([step(1), step(2, { at: new Date(second + 1) })]);
    await workOffSteps(box);
    expect(await scoresIn(box, 'scheduled')).to.deep.equal([second + 1000]);
  });

  it('has a kept record from when it is enqueued', async () => {
    const { id } = await enqueuer.chain([step(1), step(2, { id: 'last', keep: '1h' })]);
    await expectRefusal(client.result('last'), 'last', 'JOB_NOT_FOUND');
    await workOffSteps(box);
    expect(await client.job('last')).to.include({ state: 'succeeded', result: 20, workflowId: id });
  });

  it('waits its turn for a concurrency key, and counts if it is cancelled there', async () => {
    const held = gate();
    const members = times(4, (n) => step(n, { id: `m${n}`, concurrencyKey: 'k' }));
    const { id } = await enqueuer.batch(members);
    const work = await startWork(box, { job: { maxConcurrencyPerKey: 1 }, handler: held.wait });
    await until(() => held.waiting);
    await client.cancel('m2');
    await expectWorkflow(client, id, 'running', { failed: 1, pending: 3 });
    expect(work.ran).to.deep.equal([0]);

    held.open();
    await expectWorkflow(client, id, 'failed', { succeeded: 3, failed: 1 });
    expect(work.ran).to.deep.equal([0, 1, 3]);
  });
});
