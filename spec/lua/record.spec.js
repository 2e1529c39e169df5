import { expect } from 'chai';
import fc from 'fast-check';
import sinon from 'sinon';
import { anyArgs } from '../support/arbitraries.js';
import { workOff } from '../support/facts.js';
import { sandbox } from '../support/index.js';

/** Args that a JSON library would respell, or that look like the record around them. */
const ODD_ARGS = [
  '{"id":1234567890123456,"tags":[]}',
  '{"id":12345678901234567890123,"x":1.0,"y":-0,"z":1E+400,"w":0.1000000000000000055}',
  '{ "spaced" :\t[ 1 ,\n{ } ] }',
  '{"a":1,"a":2}',
  String.raw`{"escapes":"\u00e9\/\ud83d\ude00","half":"\ud800","nul":"\u0000"}`,
  String.raw`{"slash":"\\","quote":"\"","both":"\\\"}","\\":"]}"}`,
  '{"name":"b","id":"0","t":1,"args":{"fails":9},"unique":true,"cw":{"crashes":99}}',
  '{"text":"Zoë 東京 😀 %s %1 \u2028"}',
  `${'{"a":['.repeat(600)}${']}'.repeat(600)}`,
  '{}',
  'null',
];

const LAYOUTS = {
  "Go's field order": (id, args) => `{"name":"a","id":"${id}","t":1,"args":${args}}`,
  'the args first, and no t': (id, args) => `{"args":${args},"id":"${id}","name":"a"}`,
  'white space': (id, args) =>
    ` {\n "name" : "a" ,\t"id": "${id}", "args" : ${args} , "t": 1.5e0\r\n} `,
  'null for unused fields': (id, args) =>
    `{"name":"\\u0061","id":"${id}","t":null,"args":${args},"fails":null,"err":null,"unique":false,"cw":null}`,
  'a repeated field': (id, args) => `{"name":"a","id":"${id}","t":1,"args":{},"args":${args}}`,
};

describe('a stored record', () => {
  let box, client;
  beforeEach(async () => {
    box = await sandbox();
    client = box.client();
  });

  /** Takes the scheduled jobs through a retry, death and a manual retry. Gives their args by id. */
  async function argsAtEachAttempt() {
    const seen = {};
    const options = { maxFails: 2, backoff: { type: 'fixed', delay: 0 } };
    const pool = box.pool({ concurrency: 100 }).job('a', options, ({ id, rawArgs }) => {
      (seen[id] ??= []).push(rawArgs);
      throw new Error(`"},"args":${rawArgs}\\`);
    });
    await workOff(pool);
    await client.retryAllDeadJobs();
    await pool.drain();
    return seen;
  }

  async function expectBytesKept(layout, texts) {
    await box.redis.zadd(
      box.key('scheduled'),
      ...texts.flatMap((args, id) => [1, layout(id, args)]),
    );
    const seen = await argsAtEachAttempt();
    texts.forEach((args, id) => expect(seen[id]).to.eql([args, args, args, args]));
    const { jobs } = await client.deadJobs({ pageSize: 1000 });
    expect(jobs.map(({ rawArgs }) => rawArgs)).to.have.members(texts);
  }

  for (const [kind, layout] of Object.entries(LAYOUTS)) {
    it(`keeps its args' bytes through delay, retry, death and manual retry, with ${kind}`, () => {
      const random = fc.sample(anyArgs, { seed: 1, numRuns: 60 });
      const texts = random.map((args, index) => JSON.stringify(args, null, index % 2));
      return expectBytesKept(layout, [...ODD_ARGS, ...texts]);
    });
  }

  it('keeps the args of every kind of enqueue on the same way', async () => {
    const args = { id: 1234567890123456, tags: [], half: '\ud800' };
    const enqueuer = box.enqueuer();
    await enqueuer.enqueueUniqueInByKey('a', 0, { replaced: true }, args);
    await enqueuer.enqueueUniqueByKey('a', args, args);
    await enqueuer.enqueueIn('a', 0, args);
    const seen = Object.values(await argsAtEachAttempt()).flat();
    expect(seen).to.eql(Array(8).fill(JSON.stringify(args)));
  });

  it('keeps fields that are unknown here, and bytes that are not UTF-8', async () => {
    const kept = Buffer.from('"args":{"s":"\xff\xfe"},"trace":[12345678901234567890,{}]', 'latin1');
    const raw = Buffer.concat([Buffer.from('{"id":"1","name":"a",'), kept, Buffer.from('}')]);
    await box.redis.zadd(box.key('scheduled'), 1, raw);
    expect((await argsAtEachAttempt())[1]).to.have.length(4);
    const dead = await box.redis.zrangeBuffer(box.key('dead'), 0, 0);
    expect(dead[0].toString('latin1')).to.include(kept.toString('latin1'));
  });

  describe('that is no job', () => {
    const BROKEN = [
      'not json',
      '[]',
      '{"name":7}',
      '',
      '{}',
      'null',
      '{"name":"a"}',
      '{"name":"a","id":"cut","t":1,"args":{"x":"',
      '{"name":"a","id":"list","t":1,"args":[]}',
      '{"name":"a","id":"count","t":1,"args":null,"fails":"many"}',
      '{"name":"a","id":"word","t":1,"args":{"x":oops}}',
      '{"name":"a","id":"tail","t":1,"args":null} and more',
    ];
    const sound = (id) => `{"name":"a","id":"${id}","t":1,"args":null}`;

    for (const place of ['jobs:a', 'scheduled', 'retry']) {
      it(`goes from ${place} to dead with its bytes and the reason, and its neighbours run`, async () => {
        const raws = [sound('first'), ...BROKEN, sound('last')];
        if (place === 'jobs:a') await box.redis.lpush(box.key(place), raws);
        else await box.redis.zadd(box.key(place), ...raws.flatMap((raw, index) => [index, raw]));
        const ran = [];
        await workOff(box.pool().job('a', ({ id }) => ran.push(id)));

        expect(ran).to.eql(['first', 'last']);
        const { jobs } = await client.deadJobs();
        // One that starts like a job gets as far as its queue, which renews its t.
        const kept = jobs.map(({ args }) => args.raw.replace(/"t":\d+/, '"t":1'));
        expect(kept).to.have.members(BROKEN);
        for (const job of jobs) expect(job.lastError).to.match(/^Unreadable record: its? /);
      });
    }

    it("is not run as another name's job", async () => {
      const handler = sinon.spy();
      await box.redis.lpush(box.key('jobs:b'), sound('stray'));
      await workOff(box.pool().job('a', handler).job('b', handler));
      expect(handler.called).to.equal(false);
      expect((await client.deadJobs()).jobs[0].lastError).to.include('in another queue');
    });

    it('does not pause a queue by its name', async () => {
      await box.redis.zadd(box.key('scheduled'), 1, '{"name":"a:paused","id":"1","t":1,"args":{}}');
      await workOff(box.pool().job('a', () => {}));
      expect((await client.queues())[0]).to.include({ name: 'a', paused: false });
      expect((await client.deadJobs()).jobs[0].lastError).to.include("another queue's key");
    });

    it('stays in dead when all are retried, and can be deleted', async () => {
      await box.redis.lpush(box.key('jobs:a'), ['not json', 'not json']);
      await workOff(box.pool().job('a', () => {}));
      expect(await client.retryAllDeadJobs()).to.equal(0);
      expect(await client.deleteAllDeadJobs()).to.equal(2);
    });

    it('is listed where it lies, and can be deleted from there by its listed id', async () => {
      await box.redis.zadd(box.key('scheduled'), ...BROKEN.flatMap((raw) => [4e9, raw]));
      const { jobs } = await client.scheduledJobs();
      expect(jobs.map(({ args }) => args.raw)).to.have.members(BROKEN);
      for (const job of jobs)
        expect(await client.deleteScheduledJob(job), job.args.raw).to.equal(true);
    });
  });
});
