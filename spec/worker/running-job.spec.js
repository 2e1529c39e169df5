import { expect } from 'chai';
import { expectRefusal, workOff } from '../support/facts.js';
import { sandbox } from '../support/index.js';

describe('a running job', () => {
  async function running(args) {
    const box = await sandbox();
    await box.redis.lpush(box.key('jobs:a'), `{"name":"a","id":"1","t":1700000000,"args":${args}}`);
    let job;
    await workOff(box.pool().job('a', (given) => void (job = given)));
    return job;
  }

  it('has the stored fields, and empty args for none', async () => {
    const job = await running('null');
    expect(job).to.include({ id: '1', name: 'a', rawArgs: 'null', fails: 0, lastError: undefined });
    expect(job).to.deep.include({ args: {}, enqueuedAt: new Date(1_700_000_000_000) });
    expect(job.signal.aborted).to.equal(false);
  });

  it('gives args by type', async () => {
    const job = await running('{"s":"","i":-3,"x":1.5,"b":false}');
    const values = [job.argString('s'), job.argInt('i'), job.argNumber('x'), job.argBool('b')];
    expect(values).to.eql(['', -3, 1.5, false]);
  });

  it('names the key, the wanted type and what it found for a wrong arg', async () => {
    const job = await running('{"s":"7","x":1.5,"none":null,"list":[]}');
    for (const [method, key, cause] of [
      ['argNumber', 's', 'the arg "s" must be a number, but is the string "7"'],
      ['argInt', 'x', 'but is the number 1.5'],
      ['argString', 'none', 'must be a string, but is null'],
      ['argBool', 'list', 'must be a boolean, but is an array'],
      ['argString', 'toString', 'but is missing'],
    ]) {
      await expectRefusal(() => job[method](key), cause);
    }
  });

  it('refuses an integer that JavaScript has rounded, and has its digits in rawArgs', async () => {
    const job = await running('{"id":9007199254740993}');
    await expectRefusal(() => job.argInt('id'), 'an integer that JavaScript holds exactly');
    expect(job.rawArgs).to.equal('{"id":9007199254740993}');
  });
});
