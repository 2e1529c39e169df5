import { once } from 'node:events';
import { expect } from 'chai';
import { redisNow } from '../support/facts.js';
import { gate, sandbox, startServer, until } from '../support/index.js';
import { forkWorker, logsOf, poolIds, startPool, untilBeatAfter } from './helpers.js';

describe('stopping a pool', () => {
  let box, enqueuer;
  beforeEach(async () => {
    box = await sandbox();
    enqueuer = box.enqueuer();
  });

  it('claims nothing more, and goes on beating while its jobs finish', async () => {
    const held = gate();
    const options = { deadAfter: 300, handler: held.wait };
    const { pool, runs, succeeded } = await startPool(box, 'work', options);
    const running = await enqueuer.enqueue('work');
    await until(() => held.waiting === 1);

    const stopped = pool.stop();
    await enqueuer.enqueue('work');
    await untilBeatAfter(box, (await poolIds(box))[0], (await redisNow(box)) + 400);
    expect(runs[0].signal.aborted).to.equal(false);
    held.open();
    await stopped;
    expect(succeeded).to.deep.equal([running.id]);
    expect(await box.jobsIn('jobs:work')).to.have.length(1);
    expect(await poolIds(box)).to.deep.equal([]);
  });

  it('aborts at the deadline, and puts unfinished jobs first with nothing counted', async () => {
    const never = gate();
    const ways = {
      ignores: never.wait,
      throws: ({ signal }) => once(signal, 'abort').then(() => signal.throwIfAborted()),
      finishes: ({ signal }) => once(signal, 'abort'),
    };
    const jobs = await enqueuer.enqueueMany(
      [...Object.keys(ways), 'waits'].map((way) => ({ name: 'work', args: { way } })),
    );
    const { pool, runs, succeeded } = await startPool(box, 'work', {
      concurrency: 3,
      shutdownTimeout: 50,
      handler: (job) => ways[job.args.way](job),
    });
    await until(() => runs.length === 3);
    await pool.stop();

    expect(runs.map(({ signal }) => signal.reason.code)).to.deep.equal(Array(3).fill('SHUTDOWN'));
    expect(succeeded).to.deep.equal([jobs[2].id]);
    const queued = await box.jobsIn('jobs:work');
    expect(queued.map(({ args }) => args.way)).to.deep.equal(['ignores', 'throws', 'waits']);
    for (const record of queued) expect(record).to.have.all.keys('name', 'id', 't', 'args');
    expect(box.logger.messages().join()).to.match(/^Job "work" \(\w+\) ignores job.signal/);
  });

  it('returns the jobs of a claim that was under way', async () => {
    const proxy = await box.proxy();
    const { pool, runs } = await startPool(box, 'work', { redis: proxy.url });
    const lost = proxy.dropReply((_request, reply) => reply.includes('"args"'));
    await enqueuer.enqueue('work');
    await lost;
    await pool.stop();
    expect(runs).to.deep.equal([]);
    expect(await box.jobsIn('jobs:work')).to.have.length(1);
  });

  it('by a signal waits for its jobs, until a second signal hurries it', async () => {
    const { id } = await enqueuer.enqueue('work');
    const worker = forkWorker(box, {
      options: { shutdownTimeout: '1h', deadAfter: 300 },
      jobs: { work: {} },
      acts: { work: 'failOnAbort' },
    });
    await worker.message('started');

    worker.signal('SIGTERM');
    await untilBeatAfter(box, (await poolIds(box))[0], (await redisNow(box)) + 200);
    expect(worker.messages.map(({ type }) => type)).not.to.include('aborted');
    expect(await worker.kill('SIGINT')).to.deep.equal({ code: 0, signal: null });
    expect(await worker.message('aborted')).to.include({ code: 'SHUTDOWN' });
    expect((await box.jobsIn('jobs:work'))[0])
      .to.include({ id })
      .and.not.have.property('fails');
  });

  for (const fault of ['freeze', 'kill']) {
    it(`lets the process exit though Redis is away (${fault})`, async () => {
      const server = await startServer();
      const worker = forkWorker(await sandbox({ server }), {
        options: { commandTimeout: 1000 },
        jobs: { work: {} },
      });
      await worker.message('ready');
      await server[fault]();
      expect(await worker.kill('SIGTERM')).to.deep.equal({ code: 0, signal: null });
      expect(logsOf(worker).join('\n')).to.include('Stopped without telling Redis.');
    });
  }
});
