import { expect } from 'chai';
import { plantPool, startReaper } from '../faults/helpers.js';
import { times } from '../support/facts.js';
import { gate, rejection, sandbox, startServer, until } from '../support/index.js';
import {
  CALLBACKS,
  callbacksIn,
  expectWorkflow,
  startWork,
  step,
  steps,
  workflowKeysIn,
  workOffSteps,
} from './helpers.js';

describe('a workflow under faults', () => {
  let box, client, proxy;
  beforeEach(async () => {
    box = await sandbox();
    [client, proxy] = [box.client(), await box.proxy()];
  });

  /** Leaves the next `work` job as a pool does that is killed while it runs it. */
  async function crashUnderNextJob() {
    const pool = 'crashed';
    await box.redis
      .multi()
      .rpoplpush(box.key('jobs:work'), box.key(`jobs:work:${pool}:inprogress`))
      .incr(box.key('jobs:work:lock'))
      .hset(box.key('jobs:work:lock_info'), pool, 1)
      .exec();
    await plantPool(box, pool, { silentMs: 1000, deadAfterMs: 100 });
    await box.redis.hset(box.key(`worker_pools:${pool}`), 'job_names', 'left,work');
    const { pool: reaper, recoveries } = await startReaper(box);
    await until(() => recoveries.length > 0);
    await reaper.stop();
  }

  /** Starts a batch from a producer that Redis hears no more of, once it has served this `op`. */
  async function dieAfter(op, members) {
    const served = proxy.dropReply(`"op":"${op}"`);
    box
      .enqueuer({ redis: proxy.url })
      .batch(members, CALLBACKS)
      .catch(() => {});
    await served;
    proxy.refuse();
  }

  for (const op of ['stage', 'start', 'advance']) {
    it(`has each member once if the reply to its "${op}" is lost`, async () => {
      const lost = proxy.dropReply(`"op":"${op}"`);
      const { id } = await box.enqueuer({ redis: proxy.url }).batch(steps(1100));
      await lost;
      const queued = await box.jobsIn('jobs:work');
      expect(queued.map(({ args }) => args.n)).to.deep.equal(times(1100, (n) => n));
      await expectWorkflow(client, id, 'running', { pending: 1100 });
    });
  }

  it('takes each step, and calls back, once if replies to settlements are lost', async () => {
    const enqueuer = box.enqueuer();
    const chain = await enqueuer.chain(steps(3));
    const lost = times(2, () => proxy.dropReply('"to":"succeeded"'));
    const work = await startWork(box, { redis: proxy.url });
    await Promise.all(lost);
    await expectWorkflow(client, chain.id, 'succeeded', { succeeded: 3 });
    await work.pool.drain();

    const lostAgain = proxy.dropReply('"to":"succeeded"');
    const batch = await enqueuer.batch([step(3)], CALLBACKS);
    await lostAgain;
    await work.pool.drain();
    await expectWorkflow(client, batch.id, 'succeeded', { succeeded: 1 });
    expect(work.ran).to.deep.equal([0, 1, 2, 3]);
    expect(await callbacksIn(box)).to.deep.equal(['onSuccess', 'onComplete']);
  });

  it('gains a member once if the reply to add() is lost', async () => {
    const { id } = await box.enqueuer().batch([step(1)]);
    const lost = proxy.dropReply('"joins"');
    const handler = ({ workflow }) => workflow.add([{ name: 'later' }]);
    await workOffSteps(box, { redis: proxy.url, handler });
    await lost;
    await expectWorkflow(client, id, 'running', { succeeded: 1, pending: 1 });
  });

  it('runs nothing, and leaves only what expires, if its producer dies while writing it', async () => {
    await dieAfter('stage', steps(1500));
    expect((await workOffSteps(box)).ran).to.deep.equal([]);
    expect(await callbacksIn(box)).to.deep.equal([]);
    expect((await client.workflows()).total).to.equal(0);

    const [staged, ...others] = await workflowKeysIn(box);
    expect(others).to.deep.equal([]);
    expect(await box.redis.ttl(box.key(staged))).to.be.within(1, 3600);
  });

  it('is released by the pools if its producer dies just after starting it', async () => {
    await dieAfter('start', steps(1100));
    expect((await box.jobsIn('jobs:work')).length).to.be.within(1, 1099);

    const { ran } = await workOffSteps(box, { concurrency: 200 });
    expect(ran).to.deep.equal(times(1100, (n) => n));
    expect(await callbacksIn(box)).to.deep.equal(['onSuccess', 'onComplete']);
  });

  it('does not start if steps have gone missing on the way', async () => {
    const enqueuer = box.enqueuer({ redis: proxy.url });
    const lost = proxy.dropReply('"op":"stage"').then(async () => {
      proxy.refuse();
      await box.redis.del(box.key((await workflowKeysIn(box))[0]));
      await proxy.restore();
    });
    const [error] = await Promise.all([rejection(enqueuer.batch(steps(1100), CALLBACKS)), lost]);
    expect(error).to.include({
      code: 'NOT_STORED',
      message: 'Cannot start the batch: Redis did not get all of its steps. It was not stored.',
    });
    expect(await workflowKeysIn(box)).to.deep.equal([]);
  });

  it('fails, and does not succeed, if its waiting steps are deleted from Redis', async () => {
    const { id } = await box.enqueuer().chain(steps(3), { onFailure: CALLBACKS.onFailure });
    await box.redis.del(box.key(`workflow_steps:${id}`));
    await workOffSteps(box);
    await expectWorkflow(client, id, 'failed', { succeeded: 1, failed: 2 });
    expect(await callbacksIn(box)).to.deep.equal(['onFailure']);
  });

  it('runs a step again, with job.previous, after its pool has crashed', async () => {
    const { id } = await box.enqueuer().chain([{ name: 'first' }, step(1), step(2)]);
    await box
      .pool()
      .job('first', () => 'result')
      .start();
    await expectWorkflow(client, id, 'running', { succeeded: 1, pending: 2 });
    await crashUnderNextJob();
    await expectWorkflow(client, id, 'running', { succeeded: 1, pending: 2 });

    const { jobs } = await workOffSteps(box);
    expect(jobs.map(({ previous }) => previous)).to.deep.equal(['result', 10]);
    await expectWorkflow(client, id, 'succeeded', { succeeded: 3 });
  });

  it('counts a poison job as dead', async () => {
    const { id } = await box.enqueuer().batch(steps(3), CALLBACKS);
    await crashUnderNextJob();
    expect((await workOffSteps(box, { job: { maxCrashes: 1 } })).ran).to.deep.equal([1, 2]);
    const { failedJobs } = await expectWorkflow(client, id, 'failed', { succeeded: 2, failed: 1 });
    expect(failedJobs[0].error).to.include('maxCrashes');
    expect(await callbacksIn(box)).to.deep.equal(['onFailure', 'onComplete']);
  });

  it('takes no step for the late success of a pool that was taken for dead', async () => {
    const held = gate();
    const { id } = await box.enqueuer().chain(steps(2));
    const late = await startWork(box, { redis: proxy.url, deadAfter: 200, handler: held.wait });
    await until(() => held.waiting);
    proxy.refuse();
    await startReaper(box);
    const work = await startWork(box);
    await expectWorkflow(client, id, 'succeeded', { succeeded: 2 });

    held.open();
    await proxy.restore();
    await late.pool.drain();
    await expectWorkflow(client, id, 'succeeded', { succeeded: 2 });
    expect([late.ran, work.ran]).to.deep.equal([[0], [0, 1]]);
  });

  it('collects an item once if the reply is lost', async () => {
    const enqueuer = box.enqueuer({ redis: proxy.url });
    const lost = proxy.dropReply('"op":"collect"');
    for (const item of [1, 2]) await enqueuer.aggregate('digest', 'a', item, { maxSize: 2 });
    await lost;
    const jobs = await box.jobsIn('jobs:digest');
    expect(jobs.map(({ args }) => args.items)).to.deep.equal([[1, 2]]);
  });
});

describe('a full Redis', () => {
  it('refuses new workflows and items whole, and lets pools finish the old', async () => {
    const box = await sandbox({ server: await startServer() });
    const [enqueuer, client] = [box.enqueuer(), box.client()];
    const { id } = await enqueuer.chain([step(1), { batch: steps(2) }]);
    const keys = await workflowKeysIn(box);
    await box.redis.config('SET', 'maxmemory', 1);

    const calls = [
      enqueuer.batch(steps(2), CALLBACKS),
      enqueuer.batch([], CALLBACKS),
      enqueuer.aggregate('digest', 'a', 1),
    ];
    for (const error of await Promise.all(calls.map(rejection))) {
      expect(error.code).to.equal('NOT_STORED');
      expect(error.message).to.match(/memory/);
    }
    expect(await workflowKeysIn(box)).to.deep.equal(keys);
    await startWork(box);
    await expectWorkflow(client, id, 'succeeded', { succeeded: 3 });
  });
});
