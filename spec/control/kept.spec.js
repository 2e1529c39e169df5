import { expect } from 'chai';
import { Snooze } from 'craftwork';
import { expectRefusal, keysIn, times } from '../support/facts.js';
import { gate, rejection, until } from '../support/index.js';
import { AT_ONCE, fail, obey, workshop } from './helpers.js';

let box, client, enqueuer, runs, start, reaches, expectNoTrace;
async function setUp() {
  ({ box, client, enqueuer, runs, start, reaches, expectNoTrace } = await workshop());
}
const keep = (args, options) => enqueuer.enqueue('work', args, { keep: '1m', ...options });

describe('client.job', () => {
  beforeEach(setUp);

  it('follows a kept job through its states', async () => {
    const held = gate();
    const job = await enqueuer.enqueueIn('work', '1h', { n: 1 }, { keep: '1m' });
    const now = () => client.job(job.id);
    expect(await now()).to.deep.include({ state: 'scheduled', runAt: job.runAt, args: { n: 1 } });
    await client.runNow(job);
    expect(await now()).to.include({ state: 'queued', kept: true });

    const pool = await start(({ fails }) => (fails ? { sent: [] } : held.wait().then(fail)));
    await until(() => held.waiting === 1);
    expect(await now())
      .to.include({ state: 'running' })
      .and.not.to.have.property('endedAt');
    held.open();
    await pool.drain();
    const [{ retryAt }] = (await client.retryJobs()).jobs;
    expect(await now()).to.deep.include({ state: 'retrying', error: 'No', fails: 1, retryAt });

    await client.runNow(job);
    await pool.drain();
    const last = await now();
    expect(last).to.deep.include({ state: 'succeeded', result: { sent: [] } });
    expect(last).not.to.have.property('error');
    expect(last.endedAt).to.be.at.least(last.startedAt);
  });

  it('is null for a job that is not kept, whose notes are stored nowhere', async () => {
    const { id } = await enqueuer.enqueue('work');
    expect(await client.job(id)).to.equal(null);
    await (await start((job) => Promise.all([job.progress(1), job.log('a')]))).drain();
    await expectNoTrace();
  });

  it('has the record until `keep` after the job ends, and then no part of it', async () => {
    const held = gate();
    const { id } = await keep({}, { keep: 1 });
    await start(async (job) => {
      await Promise.all([job.log('a'), job.progress(1), job.enqueue('child', {}, { id: 'c' })]);
      await held.wait();
    });
    await until(() => held.waiting === 1);
    await client.cancel('c');
    expect(await client.job(id)).to.deep.include({ logs: ['a'], progress: 1, childIds: ['c'] });
    held.open();
    await expectNoTrace();
  });

  it('stops the clock of a dead job that is retried', async () => {
    const job = await keep({}, { maxFails: 1 });
    const pool = await start((running) => running.log('tried').then(fail));
    await reaches(job, 'dead');
    const lifetimes = async () =>
      Promise.all((await keysIn(box, 'job[:_]*')).map((key) => box.redis.ttl(box.key(key))));
    expect((await lifetimes()).map((s) => s > 30 && s <= 60)).to.deep.equal([true, true]);
    await pool.stop();
    await client.retryDeadJob(await client.job(job.id));
    expect(await lifetimes()).to.deep.equal([-1, -1]);
    expect(await client.job(job.id)).to.deep.include({ state: 'queued', logs: ['tried'] });
  });

  it('shows a job that skipDead dropped as dead, and a deleted one as cancelled', async () => {
    const deleted = await keep();
    await client.clearQueue('work');
    const dropped = await keep();
    await (await start(fail, { skipDead: true, maxFails: 1 })).drain();
    expect(await client.job(dropped.id)).to.include({ state: 'dead', error: 'No' });
    expect(await client.job(deleted.id)).to.include({ state: 'cancelled' });
  });

  it('shows the args that a by-key job will run with', async () => {
    const { id } = await enqueuer.enqueueUniqueByKey('work', { v: 1 }, 'k', { keep: '1m' });
    await enqueuer.enqueueUniqueByKey('work', { v: 2 }, 'k');
    expect((await client.job(id)).args).to.deep.equal({ v: 2 });
  });
});

describe('progress and logs', () => {
  beforeEach(setUp);

  it('are stored in order, across attempts, even if nobody awaits them', async () => {
    const { id } = await keep({}, { backoff: AT_ONCE });
    await start((job) => {
      for (const step of [1, 2]) {
        void job.log(`${job.fails}.${step} "é\n`);
        void job.progress({ step, big: 1234567890123456, none: [] });
      }
      if (job.fails === 0) fail();
    });
    await client.result(id);
    expect(await client.job(id)).to.deep.include({
      logs: ['0.1', '0.2', '1.1', '1.2'].map((line) => `${line} "é\n`),
      progress: { step: 2, big: 1234567890123456, none: [] },
    });
  });

  it('keep to the last 1,000 lines, of 2,000 characters', async () => {
    const { id } = await keep();
    await start(async (job) => {
      await job.log('first');
      for (let n = 0; n < 9000; n++) void job.log(n);
      await job.log('');
      await job.log('😀'.repeat(2000));
    });
    await client.result(id);
    const { logs } = await client.job(id);
    expect(logs.slice(0, -1)).to.deep.equal([...times(998, (n) => `${8002 + n}`), '']);
    expect(logs.at(-1)).to.have.length(2000);
  });

  it('throw for progress that is too large, or no JSON', async () => {
    await keep();
    await start(obey);
    await until(() => runs.length === 1);
    expect(() => runs[0].progress('x'.repeat(4095))).to.throw('the limit is 4096');
    expect(() => runs[0].progress({ share: NaN })).to.throw('the progress.share is NaN');
    await runs[0].progress(0);
    expect((await client.job(runs[0].id)).progress).to.equal(0);
  });
});

describe('a cursor', () => {
  beforeEach(setUp);

  it('outlasts a retry, a snooze, a deploy and a retry from dead', async () => {
    const job = await enqueuer.enqueue('work', {}, { maxFails: 2, backoff: AT_ONCE });
    const seen = [];
    const endings = [fail, () => Promise.reject(new Snooze(0)), obey, fail, () => {}];
    const handler = (running) => {
      void running.saveCursor({ id: 1234567890123456, done: [], n: seen.push(running.cursor) });
      return endings.shift()(running);
    };
    const old = await start(handler);
    await until(() => seen.length === 3);
    await old.stop({ timeout: 0 });
    const pool = await start(handler);
    await client.retryDeadJob(await reaches(job, 'dead'));
    await pool.drain();
    const saved = times(4, (n) => ({ id: 1234567890123456, done: [], n: n + 1 }));
    expect(seen).to.deep.equal([undefined, ...saved]);
    await expectNoTrace();
  });

  it('goes to its own job, among neighbours that come and go', async () => {
    await enqueuer.enqueueMany(times(40, (n) => ({ name: 'work', args: { n } })));
    const pool = await start(async (job) => {
      for (let step = 0; step <= job.args.n % 5; step++) await job.saveCursor([job.args.n, step]);
      if (job.args.n % 2) fail();
    });
    await pool.drain();
    const { jobs } = await client.retryJobs();
    expect(jobs).to.have.length(20);
    for (const { args, cursor } of jobs) expect(cursor).to.deep.equal([args.n, args.n % 5]);
  });

  it('is refused if it is too large or no JSON, and the last one stays', async () => {
    await enqueuer.enqueue('work');
    await start(obey);
    await until(() => runs.length === 1);
    await runs[0].saveCursor(1);
    await expectRefusal(runs[0].saveCursor('x'.repeat(65_535)), 'the limit is 65536');
    await expectRefusal(runs[0].saveCursor({ at: 1n }), 'the cursor.at is a BigInt');
    expect(runs[0].cursor).to.equal(1);
  });
});

describe('client.result', () => {
  beforeEach(setUp);
  const listenersOf = async ({ id }) =>
    (await box.redis.pubsub('NUMSUB', box.key(`ended:${id}`))).flat()[1];

  it('gives what the handler returned, to those who ask before and after', async () => {
    const values = [undefined, null, 0, '', false, [], { id: 1234567890123456, s: '\ud800"' }];
    const jobs = await Promise.all(values.map((_, n) => keep({ n })));
    const results = () => Promise.all([...jobs, ...jobs].map(({ id }) => client.result(id)));
    const early = results();
    await start(({ args }) => values[args.n]);
    expect(await early).to.deep.equal([...values, ...values]);
    expect(await results()).to.deep.equal([...values, ...values]);
  });

  it('is told of the end, and asks nothing while it waits', async () => {
    const proxy = await box.proxy();
    const job = await keep();
    const result = box.client({ redis: proxy.url }).result(job.id, { timeout: '8s' });
    let reads = 0;
    void proxy.dropReply((request) => void (request.join().includes('"brief"') && reads++));
    await until(async () => (await listenersOf(job)) === 1);
    await start(() => new Promise((resolve) => setTimeout(resolve, 300, 'done')));
    expect(await result).to.equal('done');
    // At the call, as it begins to wait, as it begins to listen, and at the end.
    expect(reads).to.be.within(2, 4);
    await until(async () => (await listenersOf(job)) === 0);
  });

  it('waits through retries, and rejects when the job dies', async () => {
    const { id } = await keep({}, { backoff: AT_ONCE });
    const refused = expectRefusal(client.result(id), 'is dead: No', 'JOB_DEAD');
    await start(fail);
    await refused;
    expect(runs).to.have.length(4);
  });

  it('rejects when the job is cancelled, and for one that is not kept', async () => {
    const { id } = await keep();
    const refused = expectRefusal(client.result(id), 'was cancelled', 'JOB_CANCELLED');
    await client.cancel(id);
    await refused;
    const plain = await enqueuer.enqueue('work');
    await expectRefusal(client.result(plain.id), 'enqueued with keep', 'JOB_NOT_FOUND');
  });

  it('rejects for a result that cannot be stored, of a job that succeeds once', async () => {
    const jobs = [await keep({ big: true }), await keep()];
    await start(({ args }) => (args.big ? 'x'.repeat(1024 * 1024) : { row: new Map() }));
    await expectRefusal(client.result(jobs[0].id), 'the limit is 1048576', 'RESULT_NOT_STORED');
    await expectRefusal(client.result(jobs[1].id), 'result.row is an', 'RESULT_NOT_STORED');
    expect((await client.job(jobs[0].id)).state).to.equal('succeeded');
    await until(() => box.logger.messages('warn').length === 2);
  });

  it('gives up at a timeout, an abort or a close, and leaves the job alone', async () => {
    const job = await keep();
    await expectRefusal(client.result(job.id, { timeout: 5 }), 'within 5ms', 'TIMEOUT');
    await until(async () => (await listenersOf(job)) === 0);

    const [controller, other] = [new AbortController(), box.client()];
    const aborted = rejection(client.result(job.id, { signal: controller.signal }));
    const closed = expectRefusal(other.result(job.id), 'has been closed', 'INVALID_STATE');
    await until(async () => (await listenersOf(job)) === 2);
    controller.abort('enough');
    await other.close();
    expect(await aborted).to.equal('enough');
    await closed;
    expect((await client.job(job.id)).state).to.equal('queued');
  });

  it('learns of an end that came while its connection was down', async () => {
    const proxy = await box.proxy();
    const job = await keep();
    const result = box.client({ redis: proxy.url }).result(job.id, { timeout: '8s' });
    await until(async () => (await listenersOf(job)) === 1);
    proxy.refuse();
    await (await start(() => 'done')).drain();
    await proxy.restore();
    expect(await result).to.equal('done');
  });

  it('refuses a bad id or option', async () => {
    await expectRefusal(client.result(7), 'result takes an id or a job');
    await expectRefusal(client.result('a', { timeot: 5 }), 'Did you mean "timeout"?');
    await expectRefusal(client.result('a', { signal: {} }), 'must be an AbortSignal');
    await expectRefusal(client.job(''), 'job: the id must be a string');
  });
});
