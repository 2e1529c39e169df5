import { inspect } from 'node:util';
import { expect } from 'chai';
import fc from 'fast-check';
import { formatDuration, LONGEST_DURATION_MS, parseDuration } from '#lib/model/duration.js';
import { expectRefusal } from '../support/facts.js';

const parse = (value) => parseDuration(value, 'delay');

describe('durations', () => {
  it('are milliseconds, or text with units', () => {
    expect([0, 1500, '250ms', '90s', '1h30m', ' 1h 30m ', '7d', '2w', '1.1s'].map(parse)).to.eql([
      0, 1500, 250, 90_000, 5_400_000, 5_400_000, 604_800_000, 1_209_600_000, 1100,
    ]);
  });

  it('round up, so that nothing is early', () => {
    expect([0.2, '1.5ms'].map(parse)).to.eql([1, 2]);
  });

  for (const value of [-1, NaN, '', '5', '5 minutes', '5M', '-5s', '1h30', 's', null, 5n, {}]) {
    it(`do not include ${inspect(value)}`, () =>
      expectRefusal(() => parse(value), 'which is not a duration'));
  }

  it('end at 100 years', async () => {
    await expectRefusal(() => parse(Infinity), '100 years');
    await expectRefusal(() => parse('36526d'), '100 years');
  });

  it('are the sum of their parts', () => {
    const units = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
    const part = fc.tuple(fc.nat(999), fc.constantFrom(...Object.keys(units)));
    const property = fc.property(fc.array(part, { minLength: 1 }), (parts) => {
      const sum = parts.reduce((total, [amount, unit]) => total + amount * units[unit], 0);
      expect(parse(parts.flat().join(''))).to.equal(sum);
    });
    fc.assert(property, { seed: 1 });
  });

  it('read back as they are printed', () => {
    const property = fc.property(fc.integer({ min: 0, max: LONGEST_DURATION_MS }), (ms) => {
      expect(parse(formatDuration(ms))).to.equal(ms);
    });
    fc.assert(property, { seed: 2 });
  });
});
