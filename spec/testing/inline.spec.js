import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import { Snooze, WorkerPool } from 'craftwork';
import { FakeEnqueuer, runJob } from 'craftwork/testing';
import { expectRefusal } from '../support/facts.js';
import { gate, rejection } from '../support/index.js';

describe('the inline mode', () => {
  const failure = new Error('No');
  let pool, enqueuer, ran;
  beforeEach(() => {
    ran = [];
    pool = new WorkerPool().middleware(async (job, next) => {
      await nextTurn();
      await next();
      ran.push(job.name);
    });
    pool.job('a', () => {}).job('b', () => {});
    pool.job('bad', () => Promise.reject(failure));
    enqueuer = new FakeEnqueuer({ inline: pool });
  });

  it('runs a job before its enqueue resolves, and still records it', async () => {
    pool.job('greedy', ({ args }) => args.tags.pop());
    const { id } = await enqueuer.enqueue('greedy', { tags: [1] });
    expect(ran).to.deep.equal(['greedy']);
    expect(enqueuer.jobs).to.deep.equal([{ id, name: 'greedy', args: { tags: [1] }, options: {} }]);
  });

  it('runs all jobs of a call, and then rejects with the first failure', async () => {
    const jobs = ['a', 'bad', 'unknown', 'b'].map((name) => ({ name }));
    expect(await rejection(enqueuer.enqueueMany(jobs))).to.equal(failure);
    expect(ran).to.deep.equal(['a', 'b']);
    await expectRefusal(enqueuer.enqueue('unknown'), 'The pool has no handler for "unknown"');
  });

  it('keeps calls apart: one neither waits nor fails for another', async () => {
    const held = gate();
    pool.job('slow', held.wait);
    const slow = enqueuer.enqueue('slow');
    const [bad, good] = await Promise.allSettled([enqueuer.enqueue('bad'), enqueuer.enqueue('a')]);
    expect([bad.reason, good.status]).to.deep.equal([failure, 'fulfilled']);
    held.open();
    await slow;
  });

  it('shows enqueue middleware the job, and not its handler’s failure', async () => {
    const seen = [];
    enqueuer.middleware(async (_request, next) => seen.push((await next()).name));
    expect(await rejection(enqueuer.enqueue('bad'))).to.equal(failure);
    expect(seen).to.deep.equal(['bad']);
  });

  it('runs what a handler enqueues after that handler, which does not fail for it', async () => {
    pool.job('parent', async (job) => {
      await job.enqueue('a');
      await enqueuer.enqueue('bad');
      await enqueuer.enqueue('b');
    });
    expect(await rejection(enqueuer.enqueue('parent'))).to.equal(failure);
    expect(ran).to.deep.equal(['parent', 'a', 'b']);
  });

  it('runs a job whose enqueue the handler did not wait for, or made after it had ended', async () => {
    const held = gate();
    let late;
    enqueuer.middleware((_request, next) => nextTurn().then(next));
    pool.job('parent', () => {
      void enqueuer.enqueue('a');
      late = held.wait().then(() => enqueuer.enqueue('b'));
    });
    await enqueuer.enqueue('parent');
    expect(ran).to.deep.equal(['parent', 'a']);
    held.open();
    await late;
    expect(ran).to.deep.equal(['parent', 'a', 'b']);
  });

  it('runs the children of runJob', async () => {
    pool.job('parent', (job) => job.enqueue('a').then(() => 'result'));
    expect(await runJob(pool, 'parent', {}, { enqueuer })).to.equal('result');
    expect(ran).to.deep.equal(['parent', 'a']);
  });

  it('leaves delayed jobs for flush(), which runs the soonest first', async () => {
    await enqueuer.enqueueIn('b', '2h');
    await enqueuer.enqueueIn('a', '1h');
    await enqueuer.enqueueAt('b', new Date(0));
    expect(ran).to.deep.equal(['b']);
    await enqueuer.flush();
    expect(ran).to.deep.equal(['b', 'a', 'b']);
  });

  it('runs a job that snoozes once for each flush(), from its cursor', async () => {
    const cursors = [];
    pool.job('poll', async (job) => {
      await job.saveCursor(cursors.push(job.cursor));
      throw new Snooze('1m');
    });
    await enqueuer.enqueue('poll');
    await enqueuer.flush();
    await enqueuer.flush();
    expect(cursors).to.deep.equal([undefined, 1, 2]);
  });

  it('runs a group when it is full, or at flush()', async () => {
    const delivered = [];
    pool.job('digest', ({ args }) => delivered.push(args.items));
    for (const item of [1, 2, 3]) await enqueuer.aggregate('digest', 'a', item, { maxSize: 2 });
    expect(delivered).to.deep.equal([[1, 2]]);
    await enqueuer.flush();
    expect(delivered).to.deep.equal([[1, 2], [3]]);
  });

  it('frees a unique key when its job starts or ends, as `until` says', async () => {
    const isFree = async (args) => (await enqueuer.enqueueUniqueIn('probe', '1h', args)) !== null;
    const whileRunning = [];
    pool.job('probe', async ({ args }) => whileRunning.push(await isFree(args)));
    await enqueuer.enqueueUnique('probe', { n: 1 });
    await enqueuer.enqueueUnique('probe', { n: 2 }, { until: 'finished' });
    await enqueuer.enqueueUnique('probe', { n: 3 }, { until: 'expired', ttl: '1h' });
    expect(whileRunning).to.deep.equal([true, false, false]);
    expect([await isFree({ n: 2 }), await isFree({ n: 3 })]).to.deep.equal([true, false]);
  });

  it('frees an id when its job has succeeded, unless it is kept', async () => {
    await enqueuer.enqueue('a', {}, { id: 'done' });
    await enqueuer.enqueue('a', {}, { id: 'kept', keep: '1h' });
    await rejection(enqueuer.enqueue('bad', {}, { id: 'failed' }));
    const again = ['done', 'kept', 'failed'].map((id) => ({ name: 'a', id }));
    const ids = (await enqueuer.enqueueMany(again)).map((job) => job?.id);
    expect(ids).to.deep.equal(['done', undefined, undefined]);
  });

  it('does not run a job that is past its deadline', async () => {
    const late = enqueuer.enqueue('a', {}, { deadline: new Date(1) });
    await expectRefusal(late, 'has passed', 'DEADLINE_PASSED');
    expect(ran).to.deep.equal([]);
  });

  it('holds a chain at a delayed step until flush()', async () => {
    await enqueuer.chain([{ name: 'a' }, { name: 'b', delay: '1h' }, { name: 'a' }]);
    expect(ran).to.deep.equal(['a']);
    await enqueuer.flush();
    expect(ran).to.deep.equal(['a', 'b', 'a']);
  });
});
