import { isDeepStrictEqual } from 'node:util';
import { expect } from 'chai';
import fc from 'fast-check';
import sinon from 'sinon';
import { newId, uniqueKey } from '#lib/model/names.js';
import { anyArgs } from '../support/arbitraries.js';
import { times } from '../support/facts.js';

const keyOf = (args) => uniqueKey('app:', 'sync', JSON.stringify(args));

function reordered(value) {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(reordered);
  const entries = Object.entries(value).map(([key, item]) => [key, reordered(item)]);
  return Object.fromEntries(entries.reverse());
}

describe('unique keys', () => {
  it('are the same for any order of keys, at any depth', () => {
    const property = fc.property(anyArgs, (args) => keyOf(reordered(args)) === keyOf(args));
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('hold the whole of the args, so that different args never share one', () => {
    const property = fc.property(anyArgs, (args) =>
      isDeepStrictEqual(JSON.parse(keyOf(args).slice('app:unique:sync:'.length)), args),
    );
    fc.assert(property, { seed: 2, numRuns: 300 });
  });

  it('are valid Unicode, with HTML characters escaped as Go has them', () => {
    const property = fc.property(anyArgs, (args) => {
      expect(keyOf(args)).not.to.match(/[<>&\u2028\u2029\p{Surrogate}]/u);
    });
    fc.assert(property, { seed: 3 });
  });
});

describe('job ids', () => {
  it('are 24 hex digits that rise, however many are made and however slowly', () => {
    const clock = sinon.useFakeTimers({ toFake: ['Date'] });
    const ids = [...times(10_000, newId), ...times(50, () => clock.tick(1000) && newId())];
    expect(ids.filter((id) => !/^[0-9a-f]{24}$/.test(id))).to.eql([]);
    expect(ids.filter((id, index) => id <= ids[index - 1])).to.eql([]);
  });
});
