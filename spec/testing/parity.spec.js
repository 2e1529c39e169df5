// The kit and the real thing are given the same calls, and must agree.
import { expect } from 'chai';
import { WorkerPool } from 'craftwork';
import { FakeEnqueuer } from 'craftwork/testing';
import fc from 'fast-check';
import { workOff } from '../support/facts.js';
import { sandbox } from '../support/index.js';

const RUNS = { numRuns: 25, endOnFailure: true };
const few = (...values) => fc.constantFrom(...values);

describe('the testing kit agrees with Redis', () => {
  let box;
  beforeEach(async () => (box = await sandbox()));

  it('on which jobs are duplicates, and on the args that are left', async () => {
    const request = fc.record(
      {
        name: few('a', 'b'),
        args: few({ x: 1, y: 2 }, { y: 2, x: 1 }, { x: 2 }, {}),
        id: few('p', 'q'),
        unique: few(true),
        key: few('k', { x: 2 }),
      },
      { requiredKeys: ['name'] },
    );
    const [real, client] = [box.enqueuer(), box.client()];
    const summary = (jobs) => jobs.map((job) => job && [job.name, job.args]);
    const property = fc.asyncProperty(fc.array(request, { maxLength: 15 }), async (requests) => {
      const fake = new FakeEnqueuer();
      const answers = await real.enqueueMany(requests);
      expect(summary(await fake.enqueueMany(requests))).to.deep.equal(summary(answers));
      for (const name of ['a', 'b']) {
        const recorded = fake.jobs.filter((job) => job.name === name);
        expect(summary(recorded)).to.deep.equal(summary((await client.queuedJobs(name)).jobs));
        await client.clearQueue(name);
      }
    });
    await fc.assert(property, RUNS);
  });

  it('on what a workflow runs, in which order and with which job.previous', async () => {
    const step = fc.record(
      {
        name: few('work'),
        args: fc.record({ n: fc.nat(3), act: few('return', 'return', 'return', 'add', 'throw') }),
        unique: few(true),
      },
      { requiredKeys: ['name', 'args'] },
    );
    const steps = fc.array(step, { maxLength: 3 });
    const callback = (n) => ({ name: 'work', args: { n } });
    const [onSuccess, onFailure, onComplete] = ['success', 'failure', 'complete'].map(callback);
    const call = fc.oneof(
      fc.tuple(few('batch'), steps, few({ onSuccess, onFailure, onComplete })),
      fc.tuple(
        few('chain'),
        fc.array(fc.oneof(step, fc.record({ batch: steps })), { maxLength: 4 }),
        few({ onFailure }),
      ),
    );

    const ran = [];
    async function handler({ args: { n, act }, previous, workflow }) {
      ran.push([n, previous]);
      if (act === 'throw') throw new Error('No');
      if (act === 'add') await workflow.add([callback('added')]);
      return n || undefined;
    }
    const real = box.enqueuer();
    const pool = await workOff(box.pool({ concurrency: 1 }).job('work', { maxFails: 1 }, handler));
    const fake = new FakeEnqueuer({ inline: new WorkerPool().job('work', handler) });

    const property = fc.asyncProperty(call, async ([method, ...args]) => {
      await real[method](...args);
      await pool.drain();
      const expected = ran.splice(0);
      await fake[method](...args).catch((error) => expect(error.message).to.equal('No'));
      expect(ran.splice(0)).to.deep.equal(expected);
    });
    await fc.assert(property, RUNS);
  });

  it('on where a group ends', async () => {
    const item = fc.tuple(
      fc.string({ unit: few('x', 'é'), maxLength: 12 }),
      fc.integer({ min: 2, max: 6 }),
    );
    const [real, fake] = [
      box.enqueuer({ maxJobBytes: 140 }),
      new FakeEnqueuer({ maxJobBytes: 140 }),
    ];
    const items = fc.sample(item, 300);
    for (const enqueuer of [real, fake]) {
      await Promise.all(
        items.map(([text, maxSize]) => enqueuer.aggregate('a', 'g', text, { maxSize, wait: '1h' })),
      );
    }
    const expected = (await box.jobsIn('jobs:a')).map(({ args }) => args);
    expect(expected.length).to.be.at.least(50);
    expect(fake.jobs.map(({ args }) => args)).to.deep.equal(expected);
  });
});
