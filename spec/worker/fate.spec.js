import { expect } from 'chai';
import sinon from 'sinon';
import { redisNow, scoresIn, times, workOff } from '../support/facts.js';
import { sandbox } from '../support/index.js';

const HOUR = 3_600_000;
const AT_ONCE = { type: 'fixed', delay: 0 };

function boom() {
  throw new Error('boom');
}

describe('a job that fails', () => {
  let box, job;
  beforeEach(async () => {
    box = await sandbox();
    job = await box.enqueuer().enqueue('a', { n: 1 });
  });

  /** Fails the job once more, and asserts how long it must then wait. */
  async function expectWait(pool, least, most = least) {
    const before = await redisNow(box);
    await box.client().runNow(job.id);
    await workOff(pool);
    const [dueAt] = await scoresIn(box, 'retry');
    expect(dueAt).to.be.within(before + least, (await redisNow(box)) + most);
  }

  it('waits in retry, with its error and stack, for 16 to 74 s by default', async () => {
    await expectWait(box.pool().job('a', boom), 16_000, 74_000);
    const [stored] = await box.jobsIn('retry');
    expect(stored).to.deep.include({ id: job.id, args: { n: 1 }, fails: 1, err: 'boom' });
    expect(stored.stack).to.match(/^Error: boom\n.*fate\.spec\.js/);
    expect(stored.failed_at * 1000).to.be.within(+job.enqueuedAt, await redisNow(box));
    expect(box.logger.messages('warn').join()).to.include(`(${job.id}) failed, and will retry`);
  });

  for (const [kind, backoff, hours] of [
    ['fixed', { type: 'fixed', delay: '1h' }, [1, 1, 1]],
    ['linear', { type: 'linear', delay: '1h' }, [1, 2, 3]],
    ['exponential', { type: 'exponential', delay: '1h' }, [1, 2, 4]],
    ['capped', { type: 'exponential', delay: '2h', max: '5h' }, [2, 4, 5]],
    ['custom', ({ fails, args, lastError }) => `${fails * args.n + lastError.length}h`, [5, 6, 7]],
  ]) {
    it(`waits as a ${kind} backoff says`, async () => {
      const pool = box.pool().job('a', { backoff }, boom);
      for (const count of hours) await expectWait(pool, count * HOUR);
    });
  }

  for (const [what, backoff] of Object.entries({
    throws: boom,
    'returns no duration': () => 'soon',
    'is async': async () => boom(),
  })) {
    it(`waits the default, and it is reported, if the backoff function ${what}`, async () => {
      const onError = sinon.spy();
      await expectWait(box.pool().job('a', { backoff }, boom).on('error', onError), 16_000, 74_000);
      expect(onError.callCount).to.equal(1);
      expect(box.logger.messages('error').join()).to.include('the backoff function failed');
    });
  }

  it('waits until a whole second with wholeSeconds', async () => {
    const pool = box.pool({ wholeSeconds: true }).job('a', { backoff: () => '1h' }, boom);
    await expectWait(pool, HOUR, HOUR + 999);
    expect((await scoresIn(box, 'retry'))[0] % 1000).to.equal(0);
  });

  it('sees its earlier failures, and leaves no trace once it succeeds', async () => {
    const seen = [];
    const pool = box.pool().job('a', { backoff: AT_ONCE }, ({ id, fails, lastError }) => {
      seen.push([id, fails, lastError]);
      if (fails < 2) throw new Error(`attempt ${fails}`);
    });
    await workOff(pool);
    expect(seen).to.eql([
      [job.id, 0, undefined],
      [job.id, 1, 'attempt 0'],
      [job.id, 2, 'attempt 1'],
    ]);
    expect(await box.jobsIn('retry')).to.eql([]);
    expect(await box.jobsIn('dead')).to.eql([]);
  });

  it('is retried with the stored args, whatever the handler did to its copy', async () => {
    const seen = [];
    const meddle = ({ args }) => boom(seen.push(args.n++));
    await workOff(box.pool().job('a', { maxFails: 2, backoff: AT_ONCE }, meddle));
    expect(seen).to.eql([1, 1]);
  });

  it('goes to dead at its fourth failure', async () => {
    const handler = sinon.spy(boom);
    await workOff(box.pool().job('a', { backoff: AT_ONCE }, handler));
    expect(handler.callCount).to.equal(4);
    expect((await box.jobsIn('dead'))[0]).to.include({ id: job.id, fails: 4, err: 'boom' });
    expect(box.logger.messages('error').join()).to.include('failed, and is dead: boom');
  });

  it('is retried and then dropped with skipDead', async () => {
    const handler = sinon.spy(boom);
    await workOff(box.pool().job('a', { maxFails: 2, skipDead: true, backoff: AT_ONCE }, handler));
    expect(handler.callCount).to.equal(2);
    for (const place of ['jobs:a', 'retry', 'dead']) expect(await box.jobsIn(place)).to.eql([]);
  });

  it("does not keep an earlier failure's stack", async () => {
    const handler = ({ fails }) => (fails === 0 ? boom() : Promise.reject('text'));
    await workOff(box.pool().job('a', { maxFails: 2, backoff: AT_ONCE }, handler));
    const [dead] = await box.jobsIn('dead');
    expect(dead).to.include({ err: 'text' }).and.not.to.have.property('stack');
  });

  it('is recorded whatever it throws', async () => {
    const { proxy: revoked, revoke } = Proxy.revocable({}, {});
    revoke();
    const cases = [
      [undefined, 'undefined'],
      [null, 'null'],
      [0, '0'],
      [5n, '5n'],
      [Symbol('odd'), 'Symbol(odd)'],
      ['plain text', 'plain text'],
      [{ status: 503 }, '{ status: 503 }'],
      [Object.create(null), 'null prototype'],
      [new TypeError(), 'TypeError'],
      [new Error('half \ud83d "quoted" \\ \0 \n'), 'half \ufffd "quoted" \\ \0 \n'],
      [new Error('😀'.repeat(1e6)), '…'],
      [Object.defineProperty({}, 'message', { get: boom }), 'cannot be read'],
      [revoked, 'cannot be read'],
    ];
    const jobs = ['throws', 'rejects'].flatMap((name) =>
      times(cases.length, (n) => ({ name, args: { n } })),
    );
    await box.enqueuer().enqueueMany(jobs);
    const raise = ({ args }) => {
      throw cases[args.n][0];
    };
    const pool = box.pool().job('throws', { maxFails: 1 }, raise);
    await workOff(pool.job('rejects', { maxFails: 1 }, async (running) => raise(running)));

    const dead = await box.jobsIn('dead');
    expect(dead).to.have.length(jobs.length);
    for (const { args, err } of dead) {
      expect(err).to.include(cases[args.n][1]).and.to.have.length.at.most(2000);
    }
  });
});
