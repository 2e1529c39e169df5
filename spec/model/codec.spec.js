import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import fc from 'fast-check';
import { decodeJob, jobEncoder, rawArgsOf } from '#lib/model/codec.js';
import { argsJson } from '#lib/model/json.js';
import { anyArgs, anyText } from '../support/arbitraries.js';

describe('the job codec', () => {
  it('reads back what it wrote', () => {
    const property = fc.property(anyText, anyText, anyArgs, anyText, (name, id, args, err) => {
      const raw = jobEncoder(name)(id, argsJson(args, 'args'), { fails: 2, err });
      expect(decodeJob(raw)).to.deep.include({ name, id, args, fails: 2, err });
      expect(rawArgsOf(raw)).to.equal(JSON.stringify(args));
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('finds the text of the args among any other fields, however it is spaced', () => {
    const property = fc.property(anyArgs, anyArgs, fc.nat(3), (args, other, indent) => {
      const text = JSON.stringify(args, null, indent);
      const decoy = JSON.stringify({ args: other }, null, indent);
      const raw = `{ "before": ${decoy}, "x": "args",\n"args" : ${text} , "after":[${decoy}] }`;
      expect(rawArgsOf(raw)).to.equal(text);
    });
    fc.assert(property, { seed: 2 });
  });

  it('gives a reason, and does not throw, for a record that was cut short', () => {
    const property = fc.property(anyArgs, fc.nat(), (args, cut) => {
      const raw = jobEncoder('a')('1', argsJson(args, 'args'));
      expect(decodeJob(raw.slice(0, cut % raw.length)).code).to.equal('UNREADABLE_JOB');
    });
    fc.assert(property, { seed: 3 });
  });

  for (const [raw, reason] of [
    ['[]', 'it is an array, not a JSON object'],
    ['{"name":7}', 'its name is 7, not a string'],
    ['{"name":"a"}', 'its id is undefined, not a string'],
    ['{"name":"a","id":"1","args":[]}', 'its args is an array, not an object'],
    ['{"name":"a","id":"1","fails":-1}', 'its fails is -1, not a count'],
  ]) {
    it(`says why ${raw} is no job`, () => {
      expect(decodeJob(raw).message).to.include(reason);
    });
  }

  it('takes args from another realm, or without a prototype', () => {
    const foreign = runInNewContext('({ list: [{ at: new Date(0) }] })');
    expect(argsJson(foreign, 'args')).to.equal('{"list":[{"at":"1970-01-01T00:00:00.000Z"}]}');
    expect(argsJson({ __proto__: null, a: 1 }, 'args')).to.equal('{"a":1}');
  });
});
