import { expect } from 'chai';
import { BRIEF, poolIds } from '../faults/helpers.js';
import { expectRefusal, keysIn, times } from '../support/facts.js';
import { gate, until } from '../support/index.js';
import { idsOf, obey, workshop } from './helpers.js';

let box, client, enqueuer, runs, start, fork, reaches, expectNoTrace;
async function setUp() {
  ({ box, client, enqueuer, runs, start, fork, reaches, expectNoTrace } = await workshop());
}
const ONE = { maxConcurrencyPerKey: 1 };
const inLine = (count, concurrencyKey, options) =>
  enqueuer.enqueueMany(
    times(count, (n) => ({ name: 'work', args: { n }, concurrencyKey, ...options })),
  );

describe('jobs in another process', () => {
  beforeEach(setUp);

  it('can be cancelled, and after a kill resume with all that they had', async () => {
    const options = { keep: '1m', unique: true, until: 'finished' };
    const [resumed, next] = await inLine(2, 'a', options);
    const [[cancelled], [orphan]] = [await inLine(1, 'b'), await inLine(1, 'c', { keep: '1m' })];
    const worker = fork(ONE, { deadAfter: BRIEF });
    for (let n = 0; n < 3; n++) await worker.message('saved');

    expect(await client.cancel(cancelled.id)).to.equal(true);
    expect(await worker.message('aborted')).to.include({ code: 'CANCELLED' });
    await worker.kill();
    expect(await client.cancel(orphan.id)).to.equal(true);
    expect(await inLine(1, 'a', options)).to.deep.equal([null]);

    await start((job) => job.log('after').then(() => job.cursor), ONE);
    await expectRefusal(client.result(orphan.id), 'was cancelled', 'JOB_CANCELLED');
    await client.result(next.id);
    expect(idsOf(runs)).to.deep.equal([resumed.id, next.id]);
    expect(await client.job(resumed.id)).to.deep.include({
      result: { row: 7 },
      logs: ['before the crash', 'after'],
      crashes: 1,
      fails: 0,
    });
    await box.redis.del(await box.redis.keys(box.key('job[:_]*')));
    await expectNoTrace();
    expect(await keysIn(box, 'recheck:*')).to.deep.equal([]);
  });

  it('that a Go reaper returns keep their turn, and stay cancelled if they were', async () => {
    const [line, [cancelled]] = [await inLine(2, 'a'), await inLine(1, 'b')];
    const worker = fork(ONE);
    for (let n = 0; n < 2; n++) await worker.message('saved');
    await worker.kill();
    await client.cancel(cancelled);

    const [pool] = await poolIds(box);
    const queue = box.key('jobs:work');
    while (await box.redis.rpoplpush(`${queue}:${pool}:inprogress`, queue));
    await box.redis.del(`${queue}:lock`, `${queue}:lock_info`, box.key('worker_pools'));
    // No repair is waited for.
    await box.redis.set(box.key('turn:lock_repair'), 'another pool');

    await start(undefined, ONE);
    await expectNoTrace();
    expect(idsOf(runs)).to.deep.equal(idsOf(line));
  });
});

describe('a lost reply', () => {
  let proxy, viaProxy;
  beforeEach(async () => {
    await setUp();
    proxy = await box.proxy();
    viaProxy = { redis: proxy.url };
  });

  it('to a note or a result stores each once', async () => {
    const lost = Promise.all([proxy.dropReply('"lines"'), proxy.dropReply('"succeeded"')]);
    const { id } = await enqueuer.enqueue('work', {}, { keep: '1m' });
    async function handler(job) {
      await Promise.all([job.log('one'), job.saveCursor(1)]);
      void job.log('two');
      return 'done';
    }
    await start(handler, {}, viaProxy);
    await lost;
    expect(await client.result(id)).to.equal('done');
    expect(await client.job(id)).to.deep.include({ logs: ['one', 'two'], cursor: 1 });
    expect(runs).to.have.length(1);
  });

  it('to a note, and then to the rejoining that asks about it, stores it once', async () => {
    const { id } = await enqueuer.enqueue('work', {}, { keep: '1m' });
    const held = gate();
    const options = { ...viaProxy, commandTimeout: 300 };
    const handler = (job) => held.wait().then(() => job.log('one'));
    // A busy machine may need more than one start, with so short a timeout.
    const pool = await until(() => start(handler, {}, options));
    await until(() => held.waiting === 1);
    const lost = proxy.dropReply('"lines"');
    held.open();
    await lost;
    // Until the pool has given up on its first attempt to join.
    let hasGivenUp = false;
    pool.on('error', () => (hasGivenUp = true));
    while (!hasGivenUp) await proxy.dropReply('"job_names"');
    await client.result(id);
    expect((await client.job(id)).logs).to.deep.equal(['one']);
  });

  it("to a claim keeps a key's order and counts", async () => {
    const jobs = await inLine(3, 'a');
    const lost = proxy.dropReply((_request, reply) => reply.includes(jobs[1].id));
    await start(undefined, ONE, viaProxy);
    await lost;
    await expectNoTrace();
    expect(idsOf(runs)).to.deep.equal(idsOf(jobs));
  });

  it('to a cancel still says that the job was there', async () => {
    const job = await enqueuer.enqueue('work');
    const lost = proxy.dropReply(/"kind":"queue".*"action":"cancel"/);
    expect(await box.client(viaProxy).cancel(job.id)).to.equal(true);
    await lost;
    await expectNoTrace();
  });

  it('to the enqueue of a child lists it once', async () => {
    const { id } = await enqueuer.enqueue('work', {}, { keep: '1m' });
    const lost = proxy.dropReply('"operations"');
    await start((job) => job.enqueue('child').then((child) => child.id), {}, viaProxy);
    await lost;
    const childId = await client.result(id);
    expect((await client.job(id)).childIds).to.deep.equal([childId]);
    expect(idsOf(await box.jobsIn('jobs:child'))).to.deep.equal([childId]);
  });

  it('to the counts of a pool adds them once', async () => {
    await enqueuer.enqueue('work');
    const lost = proxy.dropReply('"totals"');
    const pool = await start(undefined, {}, viaProxy);
    await pool.drain();
    await pool.stop();
    await lost;
    expect((await client.stats())[0].succeeded).to.equal(1);
  });

  it('or wake-up does not keep a cancel from its pool', async () => {
    const job = await enqueuer.enqueue('work', {}, { keep: '1m' });
    await start(obey, {}, { ...viaProxy, pollInterval: '1h' });
    await until(() => runs.length === 1);
    proxy.refuse();
    await client.cancel(job);
    await proxy.restore();
    await reaches(job, 'cancelled');
  });
});
