import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import sinon from 'sinon';
import { times, workOff } from '../support/facts.js';
import { gate, sandbox, until } from '../support/index.js';

describe("a job's context", () => {
  let box;
  beforeEach(async () => {
    box = await sandbox();
    await box.enqueuer().enqueueMany(times(2, (n) => ({ name: 'a', args: { n } })));
  });

  async function contextsOf(pool) {
    const contexts = [];
    await workOff(pool.job('a', (job, context) => contexts.push(context)));
    return contexts;
  }

  it('is a fresh instance of the class, which middleware and handler share', async () => {
    const seen = [];
    class Context {
      steps = [];
      load(job, next, context) {
        this.steps.push(job.args.n, context === this);
        return next();
      }
      handle(job, context) {
        seen.push([...this.steps, context === this, this instanceof Context]);
      }
    }
    const { load, handle } = Context.prototype;
    await workOff(box.pool(Context).middleware(load).job('a', handle));
    expect(seen).to.eql(times(2, (n) => [n, true, true, true]));
  });

  it('is a fresh empty object by default', async () => {
    const [first, second] = await contextsOf(box.pool());
    expect([first, second]).to.eql([{}, {}]);
    expect(first).not.to.equal(second);
  });

  for (const [kind, factory] of Object.entries({
    'an arrow function': (job) => ({ n: job.args.n }),
    'an async function': async (job) => ({ n: job.args.n }),
    "a function with another library's promise": (job) => ({ then: (give) => give(job.args) }),
    'a plain function': function (job) {
      return { n: job.args.n };
    },
  })) {
    it(`is what ${kind} makes of the job`, async () => {
      expect(await contextsOf(box.pool(factory))).to.eql([{ n: 0 }, { n: 1 }]);
    });
  }

  it('fails the job, and not the pool, if its constructor throws', async () => {
    let made = 0;
    class Context {
      constructor() {
        if (made++ === 0) throw new Error('no database');
      }
    }
    expect(await contextsOf(box.pool(Context))).to.have.length(1);
    const [failed] = await box.jobsIn('retry');
    expect(failed.err).to.equal('no database');
    expect(failed.stack).to.include('new Context');
  });
});

describe('middleware', () => {
  let box;
  beforeEach(async () => {
    box = await sandbox();
    await box.enqueuer().enqueue('a');
  });

  const boom = () => {
    throw new Error('boom');
  };

  /** 'succeeded', or the message of the failure. */
  async function outcomeOf(middleware, handler) {
    const outcomes = [];
    const pool = box.pool().job('a', { middleware }, handler);
    pool.on('succeeded', () => outcomes.push('succeeded'));
    pool.on('failed', (job, error) => outcomes.push(error.message));
    await workOff(pool);
    return outcomes.join();
  }

  it("wraps the handler in order, the pool's outside the name's own", async () => {
    const steps = [];
    const layer = (label) => async (job, next) => {
      steps.push(`${label}>`);
      await next();
      steps.push(`<${label}`);
    };
    await box.enqueuer().enqueue('b');
    const pool = box
      .pool({ concurrency: 1, strictPriority: true })
      .middleware(layer(1))
      .job('a', { priority: 2, middleware: [layer(3), layer(4)] }, () => steps.push('a'))
      .job('b', () => steps.push('b'))
      .middleware(layer(2));
    await workOff(pool);
    expect(steps.join(' ')).to.equal('1> 2> 3> 4> a <4 <3 <2 <1 1> 2> b <2 <1');
  });

  it('gets from next() what the handler returned', async () => {
    const results = [];
    const layer = async (job, next) => void results.push(await next());
    await outcomeOf([layer, layer], async () => 42);
    expect(results).to.eql([42, 42]);
  });

  it('ends the job as a success by not calling next()', async () => {
    expect(await outcomeOf(() => {}, boom)).to.equal('succeeded');
  });

  it('fails the job by throwing', async () => {
    const handler = sinon.spy();
    expect(await outcomeOf(boom, handler)).to.equal('boom');
    expect(handler.called).to.equal(false);
  });

  it('cancels a failure by catching it', async () => {
    const forgiving = (job, next) => next().catch(() => {});
    expect(await outcomeOf([(job, next) => next(), forgiving], boom)).to.equal('succeeded');
  });

  it('fails the job by calling next() twice, even if it hides the error', async () => {
    const handler = sinon.spy();
    const twice = async (job, next) => {
      await next();
      await next().catch(() => {});
    };
    expect(await outcomeOf(twice, handler)).to.include('called next() twice');
    expect(handler.callCount).to.equal(1);
  });

  it('is warned about, and runs nothing, if it calls next() after it has returned', async () => {
    const warn = sinon.stub(process, 'emitWarning');
    const handler = sinon.spy();
    let late;
    await outcomeOf((job, next) => (late = next), handler);
    late();
    expect(warn.firstCall.args[0].message).to.include('called next() after it had returned');
    expect(handler.called).to.equal(false);
  });

  describe('that forgets to await next()', () => {
    for (const [how, ending] of Object.entries({ returns: () => {}, throws: boom })) {
      it(`holds the job and its slot until the handler ends, though it ${how}`, async () => {
        const held = gate();
        const careless = (job, next) => (next(), ending());
        const pool = box.pool().job('a', { middleware: careless }, held.wait);
        await pool.job('probe', () => {}).start();
        await until(() => held.waiting === 1);

        // A settlement that was made too soon would reach Redis no later than the probe's.
        const probed = new Promise((resolve) => pool.on('succeeded', resolve));
        await box.enqueuer().enqueue('probe');
        expect((await probed).name).to.equal('probe');
        expect(await box.redis.get(box.key('jobs:a:lock'))).to.equal('1');
        held.open();
        await pool.drain();
        expect(await box.redis.get(box.key('jobs:a:lock'))).to.equal('0');
      });
    }

    for (const [how, forget] of Object.entries({
      'next()': (next) => next(),
      'next().then()': (next) => next().then(() => {}),
      'next().finally()': (next) => next().finally(() => {}),
    })) {
      it(`loses no failure through ${how}, whichever ends first`, async () => {
        const quick = (job, next) => void forget(next);
        const slow = async (job, next) => {
          forget(next);
          await tick();
        };
        expect(await outcomeOf([quick, slow], boom)).to.equal('boom');
      });
    }

    it('loses no failure that comes after it has given up waiting', async () => {
      const impatient = (job, next) => Promise.race([next(), Promise.resolve()]);
      expect(await outcomeOf(impatient, () => tick().then(boom))).to.equal('boom');
    });
  });
});
