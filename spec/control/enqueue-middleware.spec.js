import { expect } from 'chai';
import { expectRefusal, times, workOff } from '../support/facts.js';
import { rejection } from '../support/index.js';
import { fail, idsOf, workshop } from './helpers.js';

let box, client, enqueuer, runs, start, reaches, expectNoTrace;
async function setUp() {
  ({ box, client, enqueuer, runs, start, reaches, expectNoTrace } = await workshop());
}

function stamp(mark) {
  return (request, next) => {
    request.meta.marks = (request.meta.marks ?? '') + mark;
    return next();
  };
}

describe('enqueue middleware', () => {
  beforeEach(setUp);

  it("adds meta, in order, to every kind of enqueue, and not to the caller's object", async () => {
    enqueuer.middleware(stamp('b')).middleware(stamp('c'));
    const options = { meta: { marks: 'a' } };
    await enqueuer.enqueue('work', {}, options);
    await enqueuer.enqueueIn('work', 0, {}, options);
    await enqueuer.enqueueAt('work', new Date(0), {}, options);
    await enqueuer.enqueueUnique('work', { n: 1 }, options);
    await enqueuer.enqueueUniqueInByKey('work', 0, {}, 'key', options);
    await enqueuer.enqueueMany([{ name: 'work', ...options }]);
    await (await start()).drain();
    expect(runs.map(({ meta }) => meta.marks)).to.deep.equal(times(6, () => 'abc'));
    expect(options).to.deep.equal({ meta: { marks: 'a' } });
  });

  it('can change options, and learns of the job or the duplicate from next()', async () => {
    const seen = [];
    enqueuer.middleware(async (request, next) => {
      Object.assign(request, { id: `order-${request.args.n}`, delay: '1h' });
      seen.push(await next());
    });
    const job = await enqueuer.enqueue('work', { n: 1 });
    expect(await enqueuer.enqueue('work', { n: 1 })).to.equal(null);
    expect(seen).to.deep.equal([job, null]);
    await reaches({ id: 'order-1' }, 'scheduled');
  });

  it('refuses a job by throwing, and with it all the others of its call', async () => {
    const refusal = new Error('Over quota');
    enqueuer.middleware(({ name }, next) => (name === 'bad' ? Promise.reject(refusal) : next()));
    expect(await rejection(enqueuer.enqueue('bad'))).to.equal(refusal);
    const jobs = ['work', 'bad', 'work'].map((name) => ({ name }));
    expect(await rejection(enqueuer.enqueueMany(jobs))).to.equal(refusal);
    await enqueuer.close();
    await expectNoTrace();
  });

  it('drops a job by not calling next(), and keeps the others in order', async () => {
    enqueuer.middleware(async ({ args }, next) => {
      await new Promise((resolve) => setTimeout(resolve, args.ms));
      if (args.ms > 0) await next();
    });
    const requests = [10, 0, 1].map((ms) => ({ name: 'work', args: { ms } }));
    const [slow, dropped, quick] = await enqueuer.enqueueMany(requests);
    expect(dropped).to.equal(null);
    expect(idsOf(await box.jobsIn('jobs:work'))).to.deep.equal([slow.id, quick.id]);
  });

  it('has its changes checked, and must be a function', async () => {
    enqueuer.middleware(stamp('a')).middleware((request, next) => {
      request.meta.user = 7;
      return next();
    });
    await expectRefusal(enqueuer.enqueue('work'), 'meta "user" must be a string');
    await expectRefusal(() => enqueuer.middleware({}), 'must be a function');
    await expectNoTrace();
  });
});

describe('job.enqueue', () => {
  beforeEach(setUp);

  it('starts a child that knows its parent, through the middleware of the pool', async () => {
    const parent = await enqueuer.enqueue('parent');
    const pool = box.pool().enqueueMiddleware(stamp('pool'));
    pool.job('parent', (job) => job.enqueue('child', { n: 1 }));
    await workOff(pool.job('child', (job) => runs.push(job)));
    expect(runs[0]).to.deep.include({ parentId: parent.id, meta: { marks: 'pool' } });
    await expectNoTrace();
  });

  it('lists the children of a kept parent, even unawaited ones, and no duplicates', async () => {
    const { id } = await enqueuer.enqueue('work', {}, { keep: '1m' });
    await start((job) => {
      for (const child of ['a', 'b', 'a'])
        void job.enqueue('child', {}, { id: child, delay: '1h' });
    });
    await client.result(id);
    expect((await client.job(id)).childIds).to.deep.equal(['a', 'b']);
    expect(await client.findJob('b')).to.include({ state: 'scheduled', parentId: id });
  });

  it('lists the first 1,000 children', async () => {
    const { id } = await enqueuer.enqueue('work', {}, { keep: '1m' });
    await start(async (job) => idsOf(await Promise.all(times(1002, () => job.enqueue('child')))));
    const children = await client.result(id);
    expect((await client.job(id)).childIds).to.deep.equal(children.slice(0, 1000));
  });

  it('leaves the child in place when its parent fails, and refuses a bad one', async () => {
    const parent = await enqueuer.enqueue('work');
    await start(async (job) => {
      await job.enqueue('child', {}, { unique: true });
      await expectRefusal(job.enqueue('child', { n: NaN }), 'args.n is NaN');
      await expectRefusal(job.enqueue('child', {}, 5), 'the options must be an object');
      fail();
    });
    expect((await reaches(parent, 'retrying')).error).to.equal('No');
    expect((await client.queuedJobs('child')).total).to.equal(1);
  });
});
