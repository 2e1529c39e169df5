import { expect } from 'chai';
import sinon from 'sinon';
import { expectRefusal, scoresIn, times, workOff } from '../support/facts.js';
import { sandbox } from '../support/index.js';

const EVENTS = ['started', 'succeeded', 'failed', 'retried', 'dead'];

describe("a pool's events", () => {
  const error = new Error('boom');
  const fail = () => Promise.reject(error);
  let box, job;
  beforeEach(async () => {
    box = await sandbox();
    job = await box.enqueuer().enqueue('a');
  });

  async function eventsOf(options, handler) {
    const heard = [];
    const pool = box.pool().job('a', options, handler);
    for (const event of EVENTS)
      pool.on(event, ({ id }, ...rest) => heard.push([event, id, ...rest]));
    await workOff(pool);
    return heard;
  }

  it("tell of a success, with the handler's result", async () => {
    expect(await eventsOf({}, async () => 42)).to.eql([
      ['started', job.id],
      ['succeeded', job.id, 42],
    ]);
  });

  it('tell of a retry, with the time that Redis has for it', async () => {
    expect(await eventsOf({}, fail)).to.eql([
      ['started', job.id],
      ['failed', job.id, error],
      ['retried', job.id, error, new Date((await scoresIn(box, 'retry'))[0])],
    ]);
  });

  it('tell of that time however long the listeners before have taken', async () => {
    const retried = sinon.spy();
    const dawdle = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    await workOff(box.pool().job('a', fail).on('failed', dawdle).on('retried', retried));
    expect(retried.firstCall.args[2].getTime()).to.equal((await scoresIn(box, 'retry'))[0]);
  });

  it('tell of a death', async () => {
    expect((await eventsOf({ maxFails: 1 }, fail)).slice(1)).to.eql([
      ['failed', job.id, error],
      ['dead', job.id, error],
    ]);
  });

  it('tell only of the failure with skipDead', async () => {
    const heard = await eventsOf({ maxFails: 1, skipDead: true }, fail);
    expect(heard.slice(1)).to.eql([['failed', job.id, error]]);
  });

  it('come once Redis has the outcome', async () => {
    let seen;
    const pool = box.pool().job('a', { maxFails: 1 }, fail);
    await workOff(pool.on('dead', () => (seen = box.redis.zcard(box.key('dead')))));
    expect(await seen).to.equal(1);
  });

  it('go on when listeners throw or reject, and report that', async () => {
    await box.enqueuer().enqueue('a');
    const [later, onError] = [sinon.spy(), sinon.stub().throws()];
    const pool = box.pool().job('a', () => {});
    pool.on('started', sinon.stub().throws(error)).on('succeeded', fail).on('succeeded', later);
    await workOff(pool.on('error', onError));

    expect(later.callCount).to.equal(2);
    expect(onError.args).to.eql(times(4, () => [error]));
    expect(box.logger.messages('error')).to.include('A listener for "started" threw: boom');
  });

  it('no longer reach a listener that is taken off', async () => {
    const [kept, dropped] = [sinon.spy(), sinon.spy()];
    const pool = box.pool().job('a', () => {});
    await workOff(pool.on('started', dropped).on('started', kept).off('started', dropped));
    expect([kept.callCount, dropped.callCount]).to.eql([1, 0]);
  });

  it('refuse an unknown name, or a listener that is no function', async () => {
    await expectRefusal(() => box.pool().on('suceeded', () => {}), 'Did you mean "succeeded"?');
    await expectRefusal(() => box.pool().on('failed'), 'must be a function');
  });
});
