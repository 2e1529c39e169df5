import { once } from 'node:events';
import { expect } from 'chai';
import { redisNow, times } from '../support/facts.js';
import { sandbox, until } from '../support/index.js';
import {
  CALLBACKS,
  callbacksIn,
  expectWorkflow,
  startWork,
  step,
  steps,
  untilNoLitter,
  workflowKeysIn,
  workOffSteps,
} from './helpers.js';

describe('a workflow', () => {
  let box, enqueuer, client;
  beforeEach(async () => {
    box = await sandbox();
    [enqueuer, client] = [box.enqueuer(), box.client()];
  });

  const lifetimeOf = (id) => box.redis.pttl(box.key(`workflow:${id}`));

  it('costs a plain job no key', async () => {
    await enqueuer.enqueue('work', { n: 1 });
    const { jobs } = await workOffSteps(box);
    expect(jobs[0]).to.include({ workflow: undefined, previous: undefined });
    expect(await workflowKeysIn(box)).to.deep.equal([]);
  });

  describe('as the Client shows it', () => {
    it('has its kind, name, times and failed members', async () => {
      const before = await redisNow(box);
      const { id } = await enqueuer.chain([step('"é\n', { id: 'x' }), { name: 'other' }]);
      const running = await client.workflow(id);
      expect(running).to.include({ id, kind: 'chain', name: 'work' }).and.not.have.key('endedAt');

      await workOffSteps(box, { broken: ['"é\n'] });
      const { createdAt, endedAt, failedJobs } = await client.workflow(id);
      expect(+createdAt).to.be.within(before, +endedAt);
      expect(+endedAt).to.be.at.most(await redisNow(box));
      const [dead] = (await client.deadJobs()).jobs;
      expect(dead.workflowId).to.equal(id);
      expect(failedJobs).to.deep.equal([
        { id: 'x', name: 'work', error: 'No "é\n', diedAt: dead.diedAt },
      ]);
    });

    it('lists 100 of its failed members at most, and counts all', async () => {
      const { id } = await enqueuer.batch(steps(120));
      await client.clearQueue('work');
      const { failedJobs } = await expectWorkflow(client, id, 'failed', { failed: 120 });
      expect(failedJobs).to.have.length(100);
    });

    it('is null if it is unknown', async () => {
      expect(await client.workflow('unknown')).to.equal(null);
      expect(await client.workflows()).to.deep.equal({ workflows: [], total: 0 });
    });

    it('is listed in pages, the newest first', async () => {
      const started = await Promise.all(times(25, () => enqueuer.batch(steps(1))));
      const ids = started.map(({ id }) => id).reverse();
      const page = async (which) => (await client.workflows(which)).workflows.map(({ id }) => id);
      expect(await page()).to.deep.equal(ids.slice(0, 20));
      expect(await page(2)).to.deep.equal(ids.slice(20));
      expect(await page({ page: 2, pageSize: 3 })).to.deep.equal(ids.slice(3, 6));
      expect(await client.workflows(3)).to.deep.equal({ workflows: [], total: 25 });
    });
  });

  describe('that is cancelled', () => {
    it('loses its members wherever they are, and touches no other job', async () => {
      const retrying = step(2, { maxFails: 2, backoff: { type: 'fixed', delay: '1h' } });
      const idle = { name: 'idle', concurrencyKey: 'k' };
      const members = [step(0), step(1), retrying, step(3, { delay: '1h' }), idle, idle];
      const { id } = await enqueuer.chain([{ batch: members }, step(6)]);
      const other = await enqueuer.batch([{ name: 'idle', args: { id } }]);
      const work = await startWork(box, {
        broken: [2],
        handler: ({ args, signal }) => args.n === 1 && once(signal, 'abort'),
      });
      await until(async () => (await box.jobsIn('retry')).length === 1);
      await expectWorkflow(client, id, 'running', { succeeded: 1, pending: 6 });

      expect(await client.cancelWorkflow(id)).to.equal(true);
      await expectWorkflow(client, id, 'cancelled', { succeeded: 1, failed: 6 });
      expect(work.jobs[1].signal.reason.code).to.equal('CANCELLED');
      expect(await client.overview()).to.include({ queued: 1, scheduled: 0, retry: 0, dead: 0 });
      await expectWorkflow(client, other.id, 'running', { pending: 1 });
    });

    it('calls no callback, and leaves nothing, however large it is', async () => {
      const { id } = await enqueuer.batch(steps(1200), { ...CALLBACKS, keep: 1 });
      await client.cancelWorkflow(id);
      expect(await box.jobsIn('jobs:work')).to.deep.equal([]);
      await startWork(box);
      await untilNoLitter(box);
      expect(await callbacksIn(box)).to.deep.equal([]);
    });

    it('keeps its dead members in the dead set, and runs none that is retried', async () => {
      const { id } = await enqueuer.batch([step(0, { id: 'a' }), step(1, { id: 'b' })]);
      const work = await workOffSteps(box, { broken: [0, 1] });
      expect(await client.cancelWorkflow(id)).to.equal(true);
      expect(await client.deleteDeadJob('a')).to.equal(true);
      expect(await client.retryDeadJob('b')).to.equal(true);
      await work.pool.drain();

      expect(work.ran).to.deep.equal([0, 1]);
      const { failedJobs } = await expectWorkflow(client, id, 'cancelled', { failed: 2 });
      expect(failedJobs).to.deep.equal([{ id: 'a', name: 'work', error: 'No 0' }]);
    });

    describe('by a call that is cut short', () => {
      let id;
      beforeEach(async () => {
        ({ id } = await enqueuer.batch(steps(2)));
        const proxy = await box.proxy();
        const served = proxy.dropReply(id);
        box
          .client({ redis: proxy.url })
          .cancelWorkflow(id)
          .catch(() => {});
        await served;
        proxy.refuse();
        await expectWorkflow(client, id, 'cancelled', { pending: 2 });
      });

      it('starts no member', async () => {
        expect((await workOffSteps(box)).ran).to.deep.equal([]);
        await expectWorkflow(client, id, 'cancelled', { failed: 2 });
      });

      it('loses its members at the next call', async () => {
        expect(await client.cancelWorkflow(id)).to.equal(false);
        await expectWorkflow(client, id, 'cancelled', { failed: 2 });
      });
    });

    it('was not, if it is unknown or over', async () => {
      const { id } = await enqueuer.batch([]);
      expect(await client.cancelWorkflow(id)).to.equal(false);
      expect(await client.cancelWorkflow('unknown')).to.equal(false);
      await expectWorkflow(client, id, 'succeeded');
    });
  });

  describe('that has finished', () => {
    it('stays for seven days, without its results or unused callbacks', async () => {
      const large = 'x'.repeat(10_000);
      const { id } = await enqueuer.chain(steps(2), { onFailure: step(large) });
      expect(await lifetimeOf(id)).to.equal(-1);
      await workOffSteps(box, { handler: () => large });
      expect((await lifetimeOf(id)) / 86_400_000).to.be.closeTo(7, 0.01);
      expect((await box.redis.hvals(box.key(`workflow:${id}`))).join()).not.to.include(large);
    });

    it('leaves nothing after `keep`', async () => {
      await enqueuer.chain([step(1), { batch: steps(2) }], { keep: 20 });
      await enqueuer.batch([], { keep: 20 });
      await startWork(box);
      await untilNoLitter(box);
    });

    it('is no longer listed after `keep`, though no pool is up', async () => {
      await enqueuer.batch([], { keep: 1 });
      await until(async () => (await client.workflows()).total === 0);
    });

    it('stays for as long as a dead member can be retried', async () => {
      const { id } = await enqueuer.chain(steps(3), { keep: 1 });
      await workOffSteps(box, { broken: [1] });
      for (const key of await workflowKeysIn(box)) {
        expect(await box.redis.pttl(box.key(key)), key).to.equal(-1);
      }
      await expectWorkflow(client, id, 'failed', { succeeded: 1, failed: 1, pending: 1 });
      await client.deleteAllDeadJobs();
      await untilNoLitter(box);
    });
  });
});
