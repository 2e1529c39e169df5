import { expect } from 'chai';
import { expectRefusal, times, workOff } from '../support/facts.js';
import { gate, rejection, sandbox, startCluster, until } from '../support/index.js';
import {
  CALLBACKS,
  callbacksIn,
  expectWorkflow,
  startWork,
  step,
  steps,
  workOffSteps,
} from './helpers.js';

describe('a batch', () => {
  let box, enqueuer, client;
  beforeEach(async () => {
    box = await sandbox();
    [enqueuer, client] = [box.enqueuer(), box.client()];
  });

  it('calls onSuccess and onComplete when its last member has succeeded', async () => {
    const held = gate();
    const { id } = await enqueuer.batch(steps(3), CALLBACKS);
    await startWork(box, { handler: ({ args }) => args.n === 0 && held.wait() });
    await expectWorkflow(client, id, 'running', { succeeded: 2, pending: 1 });
    expect(await callbacksIn(box)).to.deep.equal([]);

    held.open();
    await expectWorkflow(client, id, 'succeeded', { succeeded: 3 });
    expect(await callbacksIn(box)).to.deep.equal(['onSuccess', 'onComplete']);
  });

  it('calls onFailure at the first death, onComplete at the end, and onSuccess after retries', async () => {
    const held = gate();
    const { id } = await enqueuer.batch(steps(3), CALLBACKS);
    const work = await startWork(box, { broken: [0, 1], handler: () => held.wait() });
    await expectWorkflow(client, id, 'running', { failed: 2, pending: 1 });
    expect(await callbacksIn(box)).to.deep.equal(['onFailure']);

    held.open();
    await expectWorkflow(client, id, 'failed', { succeeded: 1, failed: 2 });
    expect(await callbacksIn(box)).to.deep.equal(['onFailure', 'onComplete']);

    work.broken.delete(0);
    await client.retryAllDeadJobs();
    await expectWorkflow(client, id, 'failed', { succeeded: 2, failed: 1 });
    expect(await callbacksIn(box)).to.deep.equal(['onFailure', 'onComplete']);

    work.broken.clear();
    await client.retryAllDeadJobs();
    await expectWorkflow(client, id, 'succeeded', { succeeded: 3 });
    expect(await callbacksIn(box)).to.deep.equal(['onSuccess', 'onFailure', 'onComplete']);
  });

  it('completes at once if it is empty', async () => {
    const { id } = await enqueuer.batch([], CALLBACKS);
    expect(await callbacksIn(box)).to.deep.equal(['onSuccess', 'onComplete']);
    await expectWorkflow(client, id, 'succeeded');
  });

  it('has every member in its queue, in order, once a large one resolves', async () => {
    await enqueuer.batch(steps(2100));
    const queued = await box.jobsIn('jobs:work');
    expect(queued.map(({ args }) => args.n)).to.deep.equal(times(2100, (n) => n));
  });

  it('calls back once, at the end, though pools outrun the writing of it', async () => {
    const works = await Promise.all(times(2, () => startWork(box, { concurrency: 200 })));
    const ranAtCallback = [];
    const ran = () => works.flatMap((work) => work.ran);
    const closer = await workOff(box.pool().job('end', () => ranAtCallback.push(ran().length)));

    const { id } = await enqueuer.batch(steps(1600), { onSuccess: { name: 'end' } });
    await expectWorkflow(client, id, 'succeeded', { succeeded: 1600 });
    await closer.drain();
    expect(ranAtCallback).to.deep.equal([1600]);
    expect(new Set(ran()).size).to.equal(1600);
  });

  describe('callback', () => {
    it('is a job with options that knows its workflow, and does not count in it', async () => {
      const onSuccess = step(9, { delay: '1h', meta: { to: 'ops' } });
      const { id } = await enqueuer.batch([step(1)], { onSuccess, onFailure: CALLBACKS.onFailure });
      const work = await workOffSteps(box, { broken: [9] });
      await client.runNow((await client.scheduledJobs()).jobs[0]);
      await work.pool.drain();

      expect(work.jobs[1].workflow.id).to.equal(id);
      expect(work.jobs[1].meta).to.deep.equal({ to: 'ops' });
      expect((await client.deadJobs()).total).to.equal(1);
      await expectWorkflow(client, id, 'succeeded', { succeeded: 1 });
      expect(await callbacksIn(box)).to.deep.equal([]);
    });

    it('cannot add members', async () => {
      await enqueuer.batch([], { onSuccess: step(1) });
      const handler = ({ workflow }) => workflow.add([step(2)]);
      expect((await workOffSteps(box, { handler })).ran).to.deep.equal([1]);
      const [dead] = await box.jobsIn('dead');
      expect(dead.err).to.equal('A callback cannot add members to its workflow.');
    });
  });

  describe('member', () => {
    it('can add members, and so can those, before any callback', async () => {
      const held = gate();
      const { id } = await enqueuer.batch([step(2)], CALLBACKS);
      const { jobs } = await startWork(box, {
        handler: ({ args: { n }, workflow }) =>
          n > 0 ? workflow.add([step(n - 1), step(n - 1)]) : held.wait(),
      });
      await expectWorkflow(client, id, 'running', { succeeded: 3, pending: 4 });
      expect(await callbacksIn(box)).to.deep.equal([]);
      expect(jobs[1].parentId).to.equal(jobs[0].id);

      held.open();
      await expectWorkflow(client, id, 'succeeded', { succeeded: 7 });
      expect(await callbacksIn(box)).to.deep.equal(['onSuccess', 'onComplete']);
    });

    it('holds the callbacks back for an add() that it did not wait for', async () => {
      const { id } = await enqueuer.batch([step(1)], CALLBACKS);
      const later = times(1100, () => ({ name: 'later' }));
      await workOffSteps(box, { handler: ({ workflow }) => void workflow.add(later) });
      await expectWorkflow(client, id, 'running', { succeeded: 1, pending: 1100 });
      expect(await callbacksIn(box)).to.deep.equal([]);
    });

    it('adds a member with an id once, however often it is retried', async () => {
      const backoff = { type: 'fixed', delay: 1 };
      const { id } = await enqueuer.batch([step(1, { maxFails: 2, backoff })]);
      const added = [];
      await startWork(box, {
        async handler({ workflow, fails }) {
          added.push(...(await workflow.add([{ name: 'later', id: 'page-2' }])));
          if (fails === 0) throw new Error('Again');
        },
      });
      await expectWorkflow(client, id, 'running', { succeeded: 1, pending: 1 });
      expect(added.map((job) => job?.id)).to.deep.equal(['page-2', undefined]);
    });

    it('cannot add members once its attempt has ended', async () => {
      const { id } = await enqueuer.batch([step(1)]);
      const { jobs } = await workOffSteps(box);
      await expectRefusal(jobs[0].workflow.add([step(2)]), 'has ended', 'INVALID_STATE');
      await expectWorkflow(client, id, 'succeeded', { succeeded: 1 });
    });

    it('cannot add members once the workflow has been cancelled', async () => {
      const held = gate();
      const { id } = await enqueuer.batch([step(1)]);
      const { jobs } = await startWork(box, { handler: held.wait });
      await until(() => held.waiting);
      await client.cancelWorkflow(id);
      const error = await rejection(jobs[0].workflow.add([step(2)]));
      expect(error.code).to.equal('NOT_STORED');
      held.open();
      await expectWorkflow(client, id, 'cancelled', { failed: 1 });
    });

    it('starts a job outside the workflow with job.enqueue()', async () => {
      const { id } = await enqueuer.batch([step(1)]);
      const { jobs } = await workOffSteps(box, {
        broken: [2],
        handler: (job) => job.enqueue('work', { n: 2 }),
      });
      expect(jobs[1].workflow).to.equal(undefined);
      await expectWorkflow(client, id, 'succeeded', { succeeded: 1 });
    });
  });
});

describe('workflows and groups on a Redis Cluster', () => {
  it('keep to their namespace’s slot', async () => {
    const box = await sandbox({ server: await startCluster() });
    const enqueuer = box.enqueuer();
    const { id } = await enqueuer.chain([step(1), { batch: steps(2) }]);
    await enqueuer.aggregate('digest', 'a', 1, { wait: 1 });
    await startWork(box);
    await expectWorkflow(box.client(), id, 'succeeded', { succeeded: 3 });
    await until(async () => (await box.jobsIn('jobs:digest')).length === 1);
  });
});
