import { expect } from 'chai';
import { Enqueuer } from 'craftwork';
import { expectRefusal, keysIn } from './support/facts.js';
import { sandbox } from './support/index.js';

const nested = (depth) => (depth === 1 ? {} : { in: nested(depth - 1) });
const circular = { rows: [] };
circular.rows.push({ parent: circular });

class Order {}

const BAD_ARGS = [
  [[1, 2], 'args must be a plain object, not an array'],
  ['text', 'args must be a plain object, not "text"'],
  [new Order(), 'args must be a plain object, not an instance of Order'],
  [{ rows: [1, 2, { total: NaN }] }, 'args.rows[2].total is NaN, which JSON cannot store'],
  [{ 'a b': Infinity }, 'args["a b"] is Infinity'],
  [{ id: 5n }, 'args.id is a BigInt (5)'],
  [{ seen: new Map() }, 'args.seen is an instance of Map'],
  [{ file: Buffer.from('x') }, 'args.file is an instance of Buffer'],
  [{ user: Promise.resolve() }, 'args.user is an instance of Promise'],
  [{ done() {} }, 'args.done is a function'],
  [{ toJSON: () => 1 }, 'args.toJSON is a function'],
  [{ tag: Symbol('x') }, 'args.tag is a symbol'],
  [{ [Symbol('x')]: 1 }, 'args has the key Symbol(x)'],
  [{ list: [1, undefined] }, 'args.list[1] is undefined'],
  [{ list: new Array(1) }, 'args.list[0] is undefined'],
  [{ at: new Date(NaN) }, 'args.at is an invalid Date'],
  [circular, 'args.rows[0].parent is a circular reference'],
  [nested(65), 'is nested over 64 deep'],
];

const BAD_NAMES = [
  ['', 'must be a string that is not empty'],
  [7, 'not 7'],
  ['a,b', 'holds a comma'],
  ['a:lock', 'ends in ":lock"'],
  ['a:lock_info', 'ends in ":lock_info"'],
  ['a:paused', 'ends in ":paused"'],
  ['a:max_concurrency', 'ends in ":max_concurrency"'],
  ['a:pool:inprogress', 'ends in ":inprogress"'],
  ['half \ud83d', 'is not valid Unicode'],
  ['x'.repeat(1025), 'The limit is 1024'],
];

describe('Enqueuer, given bad input', () => {
  let box, enqueuer;
  beforeEach(async () => {
    box = await sandbox();
    enqueuer = box.enqueuer();
  });

  async function expectNothingStored() {
    await enqueuer.close();
    expect(await keysIn(box)).to.eql([]);
  }

  const CALLS = {
    enqueue: (name, ...rest) => [name, ...rest],
    enqueueIn: (name, ...rest) => [name, '1h', ...rest],
    enqueueAt: (name, ...rest) => [name, new Date(), ...rest],
    enqueueUnique: (name, ...rest) => [name, ...rest],
    enqueueUniqueIn: (name, ...rest) => [name, '1h', ...rest],
    enqueueUniqueByKey: (name, args, options) => [name, args, 'k', options],
    enqueueUniqueInByKey: (name, args, options) => [name, '1h', args, 'k', options],
  };
  for (const [method, parameters] of Object.entries(CALLS)) {
    it(`refuses bad args, names and options in ${method}, with the path and the cause`, async () => {
      const call = (...given) => enqueuer[method](...parameters(...given));
      for (const [args, cause] of BAD_ARGS) await expectRefusal(call('a', args), cause);
      for (const [name, cause] of BAD_NAMES) await expectRefusal(call(name, {}), cause);
      await expectRefusal(call('a', {}, { colour: 1 }), 'enqueue "a": unknown option "colour"');
      await expectNothingStored();
    });
  }

  it('refuses a delay or a date in the place of the options', async () => {
    await expectRefusal(enqueuer.enqueue('a', {}, '5m'), 'must be an object (found: string)');
    await expectRefusal(enqueuer.enqueue('a', {}, new Date()), 'must be an object (found: date)');
    await expectNothingStored();
  });

  it('refuses a bad delay, date or key', async () => {
    for (const delay of [undefined, -1, 'soon', new Date(), { to: 'a' }]) {
      await expectRefusal(enqueuer.enqueueIn('a', delay), 'which is not a duration');
    }
    for (const at of [undefined, new Date(NaN), new Date(-1), Date.now(), '2100-01-01']) {
      await expectRefusal(enqueuer.enqueueAt('a', at), 'must be a valid Date');
    }
    for (const key of [undefined, null, '', 7, []]) {
      await expectRefusal(enqueuer.enqueueUniqueByKey('a', {}, key), 'key must be a plain object');
    }
    await expectRefusal(enqueuer.enqueueUniqueByKey('a', {}, { id: NaN }), 'key.id is NaN');
    await expectNothingStored();
  });

  it('keeps its message on one line', async () => {
    const error = await expectRefusal(enqueuer.enqueueIn('a\nb', new Error('x')), 'Error: x');
    expect(error.message).not.to.include('\n');
  });

  it('refuses a job of over 1 MiB, counted in bytes', async () => {
    const attempt = enqueuer.enqueue('a', { text: '東'.repeat(350_000) });
    await expectRefusal(attempt, 'maxJobBytes is 1048576', 'JOB_TOO_LARGE');
    await expectNothingStored();
  });

  it('takes a job of exactly maxJobBytes', async () => {
    await enqueuer.enqueue('a', { text: 'x' });
    const { length } = await box.redis.lindex(box.key('jobs:a'), 0);
    const strict = box.enqueuer({ maxJobBytes: length });
    await strict.enqueue('a', { text: 'y' });
    await expectRefusal(
      strict.enqueue('a', { text: 'yy' }),
      `${length + 1} bytes`,
      'JOB_TOO_LARGE',
    );
  });

  it('takes args that are 64 deep, or hold one object twice', async () => {
    const shared = { n: 1 };
    const given = [nested(64), { a: shared, b: shared }];
    for (const args of given) await enqueuer.enqueueUnique('a', args);
    expect((await box.jobsIn('jobs:a')).map(({ args }) => args)).to.eql(given);
  });

  it('refuses bad options at construction, and names the nearest valid one', async () => {
    for (const [options, cause] of [
      [{ namepsace: 'shop' }, 'unknown option "namepsace". Did you mean "namespace"?'],
      [{ namespace: 7 }, 'namespace must be a string'],
      [{ maxJobBytes: 0 }, 'The nearest valid value is 1.'],
      [{ wholeSeconds: 'yes' }, 'must be true or false'],
      [{ logger: {} }, 'needs the methods warn and error'],
    ]) {
      await expectRefusal(() => box.enqueuer(options), cause);
    }
    const forgotToAwait = Promise.resolve(box.options);
    await expectRefusal(() => new Enqueuer(forgotToAwait), 'found: promise');
  });
});
