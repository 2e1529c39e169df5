import { expect } from 'chai';
import sinon from 'sinon';
import { backoffMs, backoffRule } from '#lib/model/backoff.js';
import { LONGEST_DURATION_MS } from '#lib/model/duration.js';

const waits = (rule, fails = [1, 2, 3, 4]) =>
  fails.map((count) => backoffMs(rule && backoffRule(rule, 'backoff'), count));

describe('backoff', () => {
  it('is fixed, linear or exponential, up to max', () => {
    expect(waits({ type: 'fixed', delay: '1s' })).to.eql([1000, 1000, 1000, 1000]);
    expect(waits({ type: 'linear', delay: '1s' })).to.eql([1000, 2000, 3000, 4000]);
    expect(waits({ type: 'exponential', delay: '1s' })).to.eql([1000, 2000, 4000, 8000]);
    expect(waits({ type: 'exponential', delay: '1s', max: '3s' })).to.eql([1000, 2000, 3000, 3000]);
  });

  it('takes a random share off with jitter, also at max', () => {
    sinon.stub(Math, 'random').returns(0.5);
    const rule = { type: 'linear', delay: 1000, max: 2000, jitter: 0.5 };
    expect(waits(rule)).to.eql([750, 1500, 1500, 1500]);
  });

  it("is gocraft/work's by default", () => {
    const random = sinon.stub(Math, 'random').returns(0);
    expect(waits()).to.eql([16_000, 31_000, 96_000, 271_000]);
    random.returns(0.999);
    expect(waits()).to.eql([74_000, 118_000, 212_000, 416_000]);
  });

  it('stays a valid duration after any number of failures', () => {
    expect(waits(undefined, [1e6])).to.eql([LONGEST_DURATION_MS]);
    expect(waits({ type: 'exponential', delay: 1 }, [1e6])).to.eql([LONGEST_DURATION_MS]);
    expect(waits({ type: 'exponential', delay: 0 }, [1e6])).to.eql([0]);
  });
});
