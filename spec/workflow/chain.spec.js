import { expect } from 'chai';
import { Snooze } from 'craftwork';
import { expectRefusal, times } from '../support/facts.js';
import { gate, sandbox, until } from '../support/index.js';
import {
  CALLBACKS,
  callbacksIn,
  expectWorkflow,
  startWork,
  step,
  steps,
  workOffSteps,
} from './helpers.js';

const { onFailure } = CALLBACKS;

describe('a chain', () => {
  let box, enqueuer, client;
  beforeEach(async () => {
    box = await sandbox();
    [enqueuer, client] = [box.enqueuer(), box.client()];
  });

  const previousOf = ({ jobs }) => jobs.map(({ previous }) => previous);

  it('enqueues each step when the one before has succeeded, with its result', async () => {
    const { id } = await enqueuer.chain([step(1), step(2), step(3)], { onFailure });
    expect(await box.jobsIn('jobs:work')).to.have.length(1);
    await expectWorkflow(client, id, 'running', { pending: 3 });

    const work = await workOffSteps(box);
    expect(work.ran).to.deep.equal([1, 2, 3]);
    expect(previousOf(work)).to.deep.equal([undefined, 10, 20]);
    expect(work.jobs.map(({ workflow }) => workflow.id)).to.deep.equal([id, id, id]);
    await expectWorkflow(client, id, 'succeeded', { succeeded: 3 });
    expect(await callbacksIn(box)).to.deep.equal([]);
  });

  it('passes args and results on unchanged, and no stale result after an empty one', async () => {
    const exact = { id: 1234567890123456, tags: [], text: 'a\n"\u0000\ud800é' };
    const results = [exact, undefined, null, false, '', 'last'];
    await enqueuer.chain(times(6, (n) => ({ name: 'work', args: { n, exact } })));
    const work = await workOffSteps(box, { handler: ({ args }) => results[args.n] });
    expect(previousOf(work)).to.deep.equal([undefined, ...results.slice(0, -1)]);
    expect(work.jobs[5].rawArgs).to.equal(JSON.stringify({ n: 5, exact }));
  });

  it('goes on after a result that cannot be stored, and says so to whoever reads it', async () => {
    const results = [1n, 'x'.repeat(2 ** 20), 1n];
    const { id } = await enqueuer.chain(steps(3));
    const { jobs } = await workOffSteps(box, { handler: ({ args }) => results[args.n] });
    await expectWorkflow(client, id, 'succeeded', { succeeded: 3 });
    await expectRefusal(() => jobs[1].previous, 'is a BigInt', 'RESULT_NOT_STORED');
    await expectRefusal(() => jobs[2].previous, 'the limit is 1048576', 'RESULT_NOT_STORED');
    // The last step may return anything.
    expect(box.logger.messages()).to.have.length(2);
  });

  it('waits through retries and snoozes, which keep job.previous', async () => {
    const backoff = { type: 'fixed', delay: 1 };
    const { id } = await enqueuer.chain([step(1), step(2, { maxFails: 2, backoff }), step(3)], {
      onFailure,
    });
    const setbacks = [new Error('Again'), new Snooze(1)];
    const work = await startWork(box, {
      handler({ args }) {
        if (args.n === 2 && setbacks.length > 0) throw setbacks.shift();
        return args.n;
      },
    });
    await expectWorkflow(client, id, 'succeeded', { succeeded: 3 });
    expect(previousOf(work)).to.deep.equal([undefined, 1, 1, 1, 2]);
    expect(await callbacksIn(box)).to.deep.equal([]);
  });

  it('halts at a dead step, calls onFailure once, and resumes when the step is retried', async () => {
    const { id } = await enqueuer.chain([step(1), step(2), step(3)], { onFailure });
    const work = await workOffSteps(box, { broken: [2] });
    const counts = { succeeded: 1, failed: 1, pending: 1 };
    const { failedJobs } = await expectWorkflow(client, id, 'failed', counts);

    expect(await client.retryDeadJob(failedJobs[0])).to.equal(true);
    await work.pool.drain();
    await expectWorkflow(client, id, 'failed', counts);

    work.broken.clear();
    await client.retryAllDeadJobs();
    const done = await expectWorkflow(client, id, 'succeeded', { succeeded: 3 });
    expect(done.failedJobs).to.deep.equal([]);
    expect(work.ran).to.deep.equal([1, 2, 2, 2, 3]);
    expect(previousOf(work)).to.deep.equal([undefined, 10, 10, 10, 20]);
    expect(await callbacksIn(box)).to.deep.equal(['onFailure']);
  });

  it('fans out to a batch, and goes on when all of it has succeeded', async () => {
    const held = gate();
    const { id } = await enqueuer.chain([step(1), { batch: [step(2), step(3)] }, step(4)]);
    const work = await startWork(box, {
      handler: ({ args }) => (args.n === 3 ? held.wait() : args.n),
    });
    await expectWorkflow(client, id, 'running', { succeeded: 2, pending: 2 });
    expect(work.ran).not.to.include(4);

    held.open('unread');
    await expectWorkflow(client, id, 'succeeded', { succeeded: 4 });
    expect(previousOf(work)).to.deep.equal([undefined, 1, 1, undefined]);
  });

  it('runs the rest of a batch beside a dead member, and halts after it', async () => {
    const { id } = await enqueuer.chain([{ batch: steps(3) }, step(3)]);
    const work = await workOffSteps(box, { broken: [0], concurrency: 1 });
    await expectWorkflow(client, id, 'failed', { succeeded: 2, failed: 1, pending: 1 });
    expect(work.ran).to.deep.equal([0, 1, 2]);
  });

  it('releases a batch that is too large for one script, in order', async () => {
    const { id } = await enqueuer.chain([step(-1), { batch: steps(1200) }, step(1200)]);
    const work = await workOffSteps(box, { concurrency: 200 });
    expect(work.ran).to.deep.equal(times(1202, (n) => n - 1));
    expect(new Set(previousOf(work).slice(1, -1))).to.deep.equal(new Set([-10]));
    await expectWorkflow(client, id, 'succeeded', { succeeded: 1202 });
  });

  it('moves every chain on when more steps end at once than one script releases for', async () => {
    const held = gate();
    await Promise.all(times(600, () => enqueuer.chain(steps(2))));
    const work = await startWork(box, { concurrency: 600, handler: () => held.wait() });
    await until(() => held.waiting === 600);
    held.open();
    await work.pool.drain();
    expect(work.ran.filter((n) => n === 1)).to.have.length(600);
  });

  it('passes over an empty batch, which has no result, as any other batch', async () => {
    const empty = { batch: [] };
    const { id } = await enqueuer.chain([empty, step(1), empty, step(2), empty]);
    expect(previousOf(await workOffSteps(box))).to.deep.equal([undefined, undefined]);
    await expectWorkflow(client, id, 'succeeded', { succeeded: 2 });
  });

  it('waits for the members that a step adds, and then passes on that step’s result', async () => {
    const held = gate();
    const { id } = await enqueuer.chain([step(1), step(3)]);
    const work = await startWork(box, {
      async handler({ args, workflow }) {
        if (args.n === 1) await workflow.add([step(2)]);
        if (args.n === 2) await held.wait();
        return args.n;
      },
    });
    await expectWorkflow(client, id, 'running', { succeeded: 1, pending: 2 });
    held.open();
    await expectWorkflow(client, id, 'succeeded', { succeeded: 3 });
    expect(work.ran).to.deep.equal([1, 2, 3]);
    expect(previousOf(work)).to.deep.equal([undefined, undefined, 1]);
  });

  it('has succeeded at once if it is empty', async () => {
    await expectWorkflow(client, (await enqueuer.chain([])).id, 'succeeded');
  });
});
