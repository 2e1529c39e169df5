import { expect } from 'chai';
import { expectRefusal, workOff } from '../support/facts.js';
import { sandbox } from '../support/index.js';

describe('natural mistakes', () => {
  let box, enqueuer;
  beforeEach(async () => {
    box = await sandbox();
    enqueuer = box.enqueuer();
  });

  it('get the method that takes the place of an option', async () => {
    await expectRefusal(enqueuer.enqueue('a', {}, { delay: 5 }), 'Use enqueueIn');
    await expectRefusal(enqueuer.enqueue('a', {}, { unique: true }), 'Use enqueueUnique');
  });

  it("get our word for another library's", async () => {
    await expectRefusal(enqueuer.enqueue('a', {}, { attempts: 5 }), 'Did you mean "maxFails"?');
    await expectRefusal(() => box.pool().on('completed', () => {}), 'Did you mean "succeeded"?');
  });

  it('cannot merge unrelated jobs through a key that is all undefined', async () => {
    await expectRefusal(
      enqueuer.enqueueUniqueByKey('a', {}, { id: undefined }),
      'only undefined values',
    );
  });

  it('include passing the job for its id, which works', async () => {
    const job = await enqueuer.enqueue('a', null, { keep: '1m' });
    await workOff(box.pool().job('a', () => 7));
    expect(await box.client().result(job)).to.equal(7);
    expect(await box.client().job(job)).to.include({ state: 'succeeded' });
  });

  it("leave an error's cause in the stored stack", async () => {
    await enqueuer.enqueue('a');
    const error = new Error('outer', { cause: new Error('inner') });
    await workOff(box.pool().job('a', () => Promise.reject(error)));
    const [job] = (await box.client().retryJobs()).jobs;
    expect(job.stack).to.match(/^Error: outer\n[^]*\nCaused by: Error: inner\n/);
  });
});
