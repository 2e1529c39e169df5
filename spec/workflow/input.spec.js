import { expect } from 'chai';
import { expectRefusal, keysIn } from '../support/facts.js';
import { rejection, sandbox } from '../support/index.js';
import { CALLBACKS, callbacksIn, expectWorkflow, step, steps, workOffSteps } from './helpers.js';

describe('the steps of a workflow', () => {
  let box, enqueuer, client;
  beforeEach(async () => {
    box = await sandbox();
    [enqueuer, client] = [box.enqueuer(), box.client()];
  });

  it('are all checked before any is stored, and an error says which is wrong', async () => {
    const ok = step(1);
    const refusals = [
      ['chain', [ok], 'chain takes an array, not an object'],
      ['batch', [], 'batch takes an array, not undefined'],
      ['batch', [[ok, 'work']], 'steps[1]: it must be { name, args }, not "work"'],
      ['chain', [[ok, [ok]]], 'steps[1]: it must be { name, args }, not an array'],
      ['batch', [new Array(1)], 'steps[0]: it must be { name, args }, not undefined'],
      ['chain', [[ok, { args: {} }]], 'steps[1]: the name must be a string'],
      ['chain', [[ok, step(NaN)]], 'steps[1] ("work"): args.n is NaN'],
      ['chain', [[ok, step(1, { dealy: 5 })]], 'Did you mean "delay"?'],
      ['chain', [[{ batch: ok }]], 'steps[0].batch takes an array'],
      ['chain', [[{ batch: [ok, step(1n)] }]], 'steps[0].batch[1] ("work"): args.n'],
      ['chain', [[{ batch: [ok], onSuccess: ok }]], 'steps[0]: unknown option "onSuccess"'],
      ['chain', [[{ batch: [{ batch: [] }] }]], 'steps[0].batch[0]: only a step of a chain'],
      ['batch', [[{ batch: [ok] }]], 'steps[0]: only a step of a chain can be a batch'],
      ['chain', [[ok], { onSuccess: ok }], 'chain: unknown option "onSuccess"'],
      ['batch', [[ok], { onSucess: ok }], 'Did you mean "onSuccess"?'],
      ['batch', [[ok], { onSuccess() {} }], 'onSuccess: it must be { name, args }, not a function'],
      ['batch', [[ok], { keep: 0 }], 'batch: keep must be at least 1ms'],
      ['aggregate', ['', 'a', 1], 'Cannot aggregate: the name must be a string'],
      ['aggregate', ['digest', 7, 1], '"digest": the group must be a string'],
      ['aggregate', ['digest', 'a'], 'item is undefined, which JSON cannot store'],
      ['aggregate', ['digest', 'a', { total: NaN }], 'item.total is NaN'],
      ['aggregate', ['digest', 'a', 1, { maxSize: 0 }], 'maxSize must be a whole number from 1'],
      ['aggregate', ['digest', 'a', 1, { wait: 'soon' }], 'wait'],
      ['aggregate', ['digest', 'a', 1, { maxwait: 5 }], 'Did you mean "maxWait"?'],
    ];
    for (const [method, args, text] of refusals) {
      await expectRefusal(enqueuer[method](...args), text);
    }
    const large = step('x'.repeat(2 ** 20));
    await expectRefusal(enqueuer.chain([ok, large]), 'steps[1]', 'JOB_TOO_LARGE');
    await expectRefusal(enqueuer.batch([ok], { onFailure: large }), 'onFailure', 'JOB_TOO_LARGE');
    await expectRefusal(client.workflow({}), 'workflow: the id must be a string');
    await expectRefusal(client.cancelWorkflow(), 'cancelWorkflow: the id must be a string');
    await expectRefusal(client.workflows(0), 'page');
    expect(await keysIn(box)).to.deep.equal([]);
  });

  it('are all checked before add() stores any', async () => {
    const { id } = await enqueuer.batch([step(1)]);
    await workOffSteps(box, { handler: ({ workflow }) => workflow.add([step(2), step(NaN)]) });
    const { failedJobs } = await expectWorkflow(client, id, 'failed', { failed: 1 });
    expect(failedJobs[0].error).to.include('steps[1] ("work"): args.n is NaN');
  });

  it('are written in full before close() resolves, and refused after it', async () => {
    const started = enqueuer.batch(steps(1100));
    await enqueuer.close();
    expect(await box.redis.llen(box.key('jobs:work'))).to.equal(1100);
    await started;
    await expectRefusal(enqueuer.chain([]), 'closed', 'INVALID_STATE');
    await expectRefusal(enqueuer.aggregate('digest', 'a', 1), 'closed', 'INVALID_STATE');
  });

  describe('and enqueue middleware', () => {
    const tag = (value) => (request, next) => {
      request.meta.by = value;
      return next();
    };

    it('go through it when the workflow starts, callbacks too', async () => {
      enqueuer.middleware(tag('api'));
      await enqueuer.chain([step(1), { batch: [step(2)] }], { onFailure: step(3) });
      const { jobs } = await workOffSteps(box, { broken: [2] });
      expect(jobs.map(({ meta }) => meta.by)).to.deep.equal(['api', 'api', 'api']);
    });

    it('go through the pool’s when a member adds them', async () => {
      await enqueuer.batch([step(1)]);
      const pool = box.pool().enqueueMiddleware(tag('pool'));
      await pool.job('work', ({ workflow }) => workflow.add([{ name: 'later' }])).start();
      await pool.drain();
      expect((await box.jobsIn('jobs:later'))[0].meta).to.deep.equal({ by: 'pool' });
    });

    it('are none of them stored if it refuses one', async () => {
      const refusal = new Error('Not this one');
      enqueuer.middleware(({ args }, next) => (args?.n === 2 ? Promise.reject(refusal) : next()));
      expect(await rejection(enqueuer.batch(steps(4), CALLBACKS))).to.equal(refusal);
      expect(await keysIn(box)).to.deep.equal([]);
    });

    it('do not count if it drops them', async () => {
      enqueuer.middleware(
        ({ name, args }, next) => name === 'onSuccess' || args?.n === 1 || next(),
      );
      const { id } = await enqueuer.batch(steps(3), CALLBACKS);
      expect((await workOffSteps(box)).ran).to.deep.equal([0, 2]);
      await expectWorkflow(client, id, 'succeeded', { succeeded: 2 });
      expect(await callbacksIn(box)).to.deep.equal(['onComplete']);
    });
  });
});
