import { expect } from 'chai';
import { Enqueuer } from 'craftwork';
import { FakeEnqueuer } from 'craftwork/testing';
import sinon from 'sinon';
import { expectRefusal } from '../support/facts.js';
import { rejection } from '../support/index.js';

const NOW = Date.UTC(2030, 0);

describe('FakeEnqueuer', () => {
  let enqueuer, stubs, clock;
  beforeEach(() => {
    stubs = sinon.createSandbox();
    clock = stubs.useFakeTimers({ now: NOW, toFake: ['Date'] });
    enqueuer = new FakeEnqueuer();
  });
  afterEach(() => stubs.restore());

  const names = (jobs) => jobs.map(({ name }) => name);
  const argsOf = (jobs) => jobs.map(({ args }) => args);

  it('is an Enqueuer, and does not read REDIS_URL', async () => {
    stubs.stub(process, 'env').value({ REDIS_URL: 'not a URL' });
    await expectRefusal(() => new Enqueuer(), 'REDIS_URL');
    const fake = new FakeEnqueuer();
    expect(fake).to.be.instanceOf(Enqueuer);
    expect(await fake.enqueue('a')).to.deep.include({ name: 'a', enqueuedAt: new Date(NOW) });
  });

  it('records each job with its options and due time', async () => {
    const [at, deadline] = [new Date(NOW + 5), new Date(NOW + 9)];
    const plain = await enqueuer.enqueue('a');
    const delayed = await enqueuer.enqueueUniqueInByKey('b', '5m', { n: 1 }, { user: 4 });
    await enqueuer.enqueueMany([{ name: 'c', id: 'x', at, deadline, meta: { by: 'me' } }]);

    expect(delayed.runAt).to.deep.equal(new Date(NOW + 300_000));
    expect(enqueuer.jobs).to.deep.equal([
      { id: plain.id, name: 'a', args: {}, options: {} },
      {
        id: delayed.id,
        name: 'b',
        args: { n: 1 },
        options: { delay: 300_000, key: { user: 4 } },
        runAt: delayed.runAt,
      },
      {
        id: 'x',
        name: 'c',
        args: {},
        options: { id: 'x', at, deadline, meta: { by: 'me' } },
        runAt: at,
      },
    ]);
  });

  it('records args as a handler would get them, beyond the reach of later changes', async () => {
    const args = { when: new Date(NOW), missing: undefined, tags: [] };
    await enqueuer.enqueue('a', args);
    args.tags.push('by the caller');
    enqueuer.jobs[0].args.tags.push('by the test');
    expect(argsOf(enqueuer.jobs)).to.deep.equal([{ when: '2030-01-01T00:00:00.000Z', tags: [] }]);
  });

  it('refuses what the real one refuses, and records none of it', async () => {
    await expectRefusal(enqueuer.enqueue('a', { total: NaN }), 'args.total is NaN');
    await expectRefusal(enqueuer.enqueueIn('a', 'soon'), 'delay');
    await expectRefusal(enqueuer.enqueueMany([{ name: 'a' }, { name: 'b,' }]), 'jobs[1]');
    await expectRefusal(enqueuer.chain([{ name: 'a' }, { name: 'b', dealy: 1 }]), '"delay"?');
    await expectRefusal(enqueuer.aggregate('a', '', 1), 'the group');
    const small = new FakeEnqueuer({ maxJobBytes: 10 });
    await expectRefusal(small.enqueue('a'), 'maxJobBytes is 10', 'JOB_TOO_LARGE');
    await enqueuer.close();
    await expectRefusal(enqueuer.enqueue('a'), 'closed', 'INVALID_STATE');
    expect([enqueuer.jobs, enqueuer.workflows]).to.deep.equal([[], []]);
  });

  it('refuses wrong options of its own', async () => {
    await expectRefusal(() => new FakeEnqueuer({ inlin: {} }), 'Did you mean "inline"?');
    await expectRefusal(() => new FakeEnqueuer({ inline: true }), 'must be a WorkerPool, not true');
  });

  it('runs middleware, which can change, drop or refuse a job', async () => {
    const refusal = new Error('No');
    enqueuer.middleware((request, next) => {
      if (request.name === 'refused') throw refusal;
      request.meta.by = 'me';
      return request.name === 'dropped' || next();
    });
    await enqueuer.enqueue('a');
    expect(await enqueuer.enqueue('dropped')).to.equal(null);
    expect(await rejection(enqueuer.enqueue('refused'))).to.equal(refusal);
    expect(enqueuer.jobs.map(({ options }) => options)).to.deep.equal([{ meta: { by: 'me' } }]);
  });

  it('moves a debounced job, and frees a key after its ttl', async () => {
    const debounce = (n) => enqueuer.enqueueUniqueInByKey('a', 100, { n }, 'k', { debounce: true });
    const throttle = () => enqueuer.enqueueUnique('b', {}, { until: 'expired', ttl: 50 });
    await Promise.all([debounce(1), throttle()]);
    clock.tick(49);
    expect(await Promise.all([debounce(2), throttle()])).to.deep.equal([null, null]);
    expect(enqueuer.jobs[0]).to.deep.include({ args: { n: 2 }, runAt: new Date(NOW + 149) });
    clock.tick(2);
    expect(await throttle()).to.include({ name: 'b' });
  });

  it('records a whole workflow, and as jobs only its first stage', async () => {
    const [a, b, c, d] = ['a', 'b', 'c', 'd'].map((name) => ({ name }));
    const { id } = await enqueuer.chain([{ batch: [a, b] }, { ...c, delay: 5 }], { onFailure: d });
    const [workflow] = enqueuer.workflows;
    expect(workflow)
      .to.include({ id, kind: 'chain' })
      .and.have.keys('id', 'kind', 'steps', 'onFailure');
    expect(workflow.steps.map(({ name, stage }) => name + stage)).to.deep.equal(['a0', 'b0', 'c1']);
    expect(workflow.steps[2].options).to.deep.equal({ delay: 5 });
    expect(workflow.onFailure.name).to.equal('d');
    expect(names(enqueuer.jobs)).to.deep.equal(['a', 'b']);
    expect(enqueuer.jobs[0].workflowId).to.equal(id);
  });

  it('delivers a group when it is full, or at flush()', async () => {
    for (const item of [1, 2, 3]) await enqueuer.aggregate('digest', 'a', item, { maxSize: 2 });
    await enqueuer.aggregate('digest', 'b', 4);
    expect(enqueuer.jobs).to.have.length(1);
    await enqueuer.flush();
    await enqueuer.flush();
    expect(argsOf(enqueuer.jobs)).to.deep.equal([
      { group: 'a', items: [1, 2] },
      { group: 'a', items: [3] },
      { group: 'b', items: [4] },
    ]);
  });

  it('forgets everything at clear(), and shares nothing with another', async () => {
    const job = { name: 'a', id: 'x', unique: true };
    await enqueuer.batch([job]);
    await enqueuer.aggregate('digest', 'a', 1);
    expect(await new FakeEnqueuer().enqueueMany([job])).not.to.include(null);

    enqueuer.clear();
    await enqueuer.flush();
    expect([enqueuer.jobs, enqueuer.workflows]).to.deep.equal([[], []]);
    expect(await enqueuer.enqueueMany([job])).not.to.include(null);
  });
});
