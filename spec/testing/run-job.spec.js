import { once } from 'node:events';
import { expect } from 'chai';
import { CraftworkError, FatalError, Snooze, WorkerPool } from 'craftwork';
import { FakeEnqueuer, runJob } from 'craftwork/testing';
import { z } from 'zod';
import { expectRefusal } from '../support/facts.js';
import { rejection, sandbox } from '../support/index.js';

describe('runJob', () => {
  const poolOf = (...job) => new WorkerPool().job('a', ...job);

  it('runs the handler in a fresh context, inside the pool’s and the name’s middleware', async () => {
    class Context {
      trail = [];
    }
    const mark =
      (text) =>
      (_job, next, { trail }) =>
        trail.push(text) && next();
    const pool = new WorkerPool(Context).middleware(mark('pool'));
    pool.job('a', { middleware: mark('name') }, function (job) {
      return [...this.trail, job.argInt('n')];
    });
    expect(await runJob(pool, 'a', { n: 1 })).to.deep.equal(['pool', 'name', 1]);
    expect(await runJob(pool, 'a', { n: 2 })).to.deep.equal(['pool', 'name', 2]);
  });

  it('does not connect to the pool’s Redis, and nor does the inline mode', async () => {
    const box = await sandbox();
    const proxy = await box.proxy();
    const pool = box.pool({ redis: proxy.url }).job('b', () => {});
    pool.job('a', (job) => Promise.all([job.enqueue('b'), job.saveCursor(1), job.log('line')]));
    await runJob(pool, 'a');
    await new FakeEnqueuer({ inline: pool }).enqueue('a');
    expect(await box.client().queues()).to.deep.equal([]);
    expect(proxy.connections).to.equal(0);
  });

  it('rejects with the very thing that the handler threw, after one attempt', async () => {
    for (const thrown of [
      new Error('No'),
      new FatalError('No'),
      new Snooze(1),
      'text',
      undefined,
    ]) {
      let attempts = 0;
      const pool = poolOf(() => (attempts++, Promise.reject(thrown)));
      expect(await rejection(runJob(pool, 'a'))).to.equal(thrown);
      expect(attempts).to.equal(1);
    }
  });

  it('takes the args through JSON and the schema', async () => {
    const schema = z.object({ when: z.string(), limit: z.number().default(5) });
    const pool = poolOf({ schema }, ({ args, rawArgs }) => [args, rawArgs]);
    expect(await runJob(pool, 'a', { when: new Date(0) })).to.deep.equal([
      { when: '1970-01-01T00:00:00.000Z', limit: 5 },
      '{"when":"1970-01-01T00:00:00.000Z"}',
    ]);
    await expectRefusal(runJob(pool, 'a', { when: 4 }), 'args.when', 'SCHEMA_MISMATCH');
  });

  it('gives the job the past that the test asks for, and else none', async () => {
    const pool = poolOf((job) => job);
    const past = { id: 'x', meta: { by: 'me' }, fails: 2, cursor: { row: 7 }, previous: [1] };
    const job = await runJob(pool, 'a', {}, { ...past, workflowId: 'w' });
    expect(job).to.deep.include(past);
    expect(job.workflow.id).to.equal('w');

    const none = {
      fails: 0,
      meta: {},
      cursor: undefined,
      previous: undefined,
      workflow: undefined,
    };
    expect(await runJob(pool, 'a')).to.deep.include(none);
  });

  it('reports each cursor, progress and line', async () => {
    const pool = poolOf(async (job) => {
      for (const row of [1, 2]) {
        void job.log(`row ${row}`);
        void job.progress({ row });
        await job.saveCursor(row);
      }
    });
    const seen = [];
    const note = (value) => seen.push(value);
    await runJob(pool, 'a', {}, { onLog: note, onProgress: note, onCursor: note });
    expect(seen).to.deep.equal(['row 1', { row: 1 }, 1, 'row 2', { row: 2 }, 2]);
  });

  it('hands what the job enqueues to a fake, through the pool’s enqueue middleware', async () => {
    const pool = poolOf(async (job) => {
      await job.workflow.add([{ name: 'member' }]);
      return job.enqueue('child', {}, { unique: true });
    }).enqueueMiddleware((request, next) => Object.assign(request.meta, { by: 'pool' }) && next());
    const enqueuer = new FakeEnqueuer();
    await runJob(pool, 'a', {}, { enqueuer, id: 'x', workflowId: 'w' });

    const [member, child] = enqueuer.jobs;
    expect(member).to.include({ name: 'member', parentId: 'x', workflowId: 'w' });
    expect(child).to.include({ name: 'child', parentId: 'x' }).and.not.have.property('workflowId');
    expect(child.options).to.deep.equal({ unique: true, meta: { by: 'pool' } });
    expect(await enqueuer.enqueueUnique('child', {})).to.equal(null);
    expect(await runJob(pool, 'a', {}, { workflowId: 'w' })).to.include({ name: 'child' });
  });

  it('fails a job that outlasts the name’s timeout, or the one given', async () => {
    const handler = ({ signal }) => once(signal, 'abort');
    await expectRefusal(runJob(poolOf({ timeout: 1 }, handler), 'a'), 'after 1ms', 'TIMEOUT');
    const patient = poolOf({ timeout: '1h' }, handler);
    await expectRefusal(runJob(patient, 'a', {}, { timeout: 2 }), 'after 2ms', 'TIMEOUT');
  });

  it('aborts job.signal as a shutdown, or with the reason given', async () => {
    const pool = poolOf({ timeout: '1h' }, async (job) => {
      job.signal.throwIfAborted();
      await job.saveCursor(1);
      job.signal.throwIfAborted();
    });
    const stop = new AbortController();
    const options = { signal: stop.signal, onCursor: () => stop.abort() };
    await expectRefusal(runJob(pool, 'a', {}, options), 'stopping', 'SHUTDOWN');

    const reason = new CraftworkError('CANCELLED', 'By the test');
    const signal = AbortSignal.abort(reason);
    expect(await rejection(runJob(pool, 'a', {}, { signal }))).to.equal(reason);
  });

  it('refuses bad input before anything runs', async () => {
    const pool = new WorkerPool().job('send_email', () => expect.fail());
    const run = (...rest) => runJob(pool, 'send_email', ...rest);
    await expectRefusal(runJob({}, 'a'), 'runJob: the pool must be a WorkerPool');
    await expectRefusal(runJob(pool), 'runJob: the name must be a string');
    await expectRefusal(
      runJob(pool, 'send_mail'),
      'The pool has no handler for "send_mail". Did you mean "send_email"?',
    );
    await expectRefusal(run({ total: NaN }), 'runJob: args.total is NaN');
    await expectRefusal(run({}, { cursor: 1n }), 'runJob: cursor is a BigInt');
    await expectRefusal(run({}, { fail: 1 }), 'Did you mean "fails"?');
    await expectRefusal(run({}, { enqueuer: {} }), 'enqueuer must be a FakeEnqueuer');
  });
});
