import { expect } from 'chai';
import { gate, startServer, until } from '../support/index.js';
import { cliSandbox, jsonLines, secondsAgo } from './cli.js';

const terminal = (size) => ({ tty: size, env: { NO_COLOR: '1' } });

describe('craftwork status', () => {
  let box;
  beforeEach(async () => (box = await cliSandbox()));

  it('sums up a healthy namespace, and raises no concern', async () => {
    const pool = box.pool({ concurrency: 5 }).job('mail', () => {});
    await box.enqueuer().enqueue('mail');
    await box.plant('scheduled', { id: 'later' });
    await pool.start();
    await pool.drain();
    await pool.stop();
    await pool.start();
    const { stdout } = await box.run('status');
    expect(stdout).to.include(
      `${box.namespace}  1 pool, 5 slots\n0 waiting   0 running   1 scheduled   0 to retry   0 dead\n`,
    );
    expect(stdout).to.include('1 succeeded, 0 failed').and.not.include('!');
  });

  it('names what is wrong, with the command for it', async () => {
    const held = gate();
    await box.plant(
      'jobs:export',
      ...['a', 'b'].map((id) => ({ id, name: 'export', t: secondsAgo(7210) })),
    );
    await box.pool().job('export', { maxConcurrency: 1 }, held.wait).start();
    await until(() => held.waiting);
    await box.plant('jobs:orphan', { id: 'c', name: 'orphan' });
    await box.client().pause('sms');
    await box.plant('dead', { id: 'd', err: 'mailbox full' });
    const { stdout } = await box.run('status');
    expect(stdout).to.include('! No pool handles orphan, with 1 waiting.');
    expect(stdout).to.include('! sms is paused, with 0 waiting.  craftwork resume sms');
    expect(stdout).to.include(
      '! export is 2h behind, at its limit of 1.  craftwork limit export 2',
    );
    expect(stdout).to.match(/1 +mail .* mailbox full +d\n.*craftwork retry --like d\n/);
  });

  it('names a pool that has gone silent', async () => {
    await box.redis.sadd(box.key('worker_pools'), 'go');
    await box.redis.hset(box.key('worker_pools:go'), {
      heartbeat_at: secondsAgo(7210),
      started_at: 1,
      job_names: 'mail',
      concurrency: 3,
      host: 'web-2',
      pid: 41,
    });
    const { stdout } = await box.run('status');
    expect(stdout)
      .to.include('no pool is running')
      .and.include('The pool on web-2 (pid 41) was last heard from 2h ago.');
  });

  it('fits one screen with 500 names, the busiest first', async () => {
    const names = Array.from({ length: 500 }, (_, index) => `job${index}`);
    await box.enqueuer().enqueueMany([...names, 'job499'].map((name) => ({ name })));
    await box.plant(
      'dead',
      ...names.slice(0, 20).map((name) => ({ id: name, name, err: 'x'.repeat(200) })),
    );
    const lines = (await box.run('', terminal({ columns: 80, rows: 24 }))).stdout.split('\n');
    expect(lines).to.have.length.at.most(24);
    expect(Math.max(...lines.map((line) => line.length))).to.be.at.most(80);
    expect(lines[lines.findIndex((line) => line.startsWith('QUEUE')) + 1]).to.match(/^job499 +2 /);
  });
});

describe('craftwork top', () => {
  it('redraws with rates and running jobs, and gives the screen back at q', async () => {
    const box = await cliSandbox();
    const held = gate();
    await box.pool().job('slow', held.wait).start();
    const { id } = await box.enqueuer().enqueue('slow');
    const run = box.start('top -i 20ms', terminal({ columns: 100, rows: 20 }));
    await run.printed('q quits');
    const pool = box.pool().job('mail', () => {});
    await box.enqueuer().enqueue('mail');
    await pool.start();
    await pool.drain();
    await pool.stop();
    await until(() => /mail +0 +0 +- +[\d.]+ +-/.test(run.stdout));
    await run.printed(id);

    run.io.stdin.write('q');
    const { code, stdout } = await run.ended;
    expect(code).to.equal(0);
    expect(stdout.startsWith('\x1b[?1049h') && stdout.endsWith('\x1b[?25h\x1b[?1049l')).to.equal(
      true,
    );
  });

  it('says that Redis is away, and goes on when it is back', async () => {
    const server = await startServer();
    const box = await cliSandbox({ server });
    const run = box.start('top -i 20ms --redis-timeout 500ms', terminal({}));
    await run.printed('is empty');
    await server.kill();
    await run.printed('Out of date');
    await server.restart();
    await box.plant('jobs:mail', { id: 'a' });
    await run.printed('1 waiting');
    expect((await run.interrupt()).code).to.equal(0);
  });

  it('prints plain text or JSON Lines into a pipe', async () => {
    const box = await cliSandbox();
    await box.plant('jobs:mail', { id: 'a' });
    expect((await box.run('top --count 1')).stdout)
      .to.include('1 waiting')
      .and.not.include('\x1b');
    const { stdout } = await box.run('top --count 2 -i 10ms --json');
    expect(jsonLines(stdout).map(({ queued }) => queued)).to.eql([1, 1]);
  });
});

describe('craftwork doctor', () => {
  it('exits with 1 for a problem, and with --strict for a warning', async () => {
    const server = await startServer({ config: ['appendonly no', 'save ""'] });
    const box = await cliSandbox({ server });
    const mild = await box.run('doctor');
    expect(mild.stdout)
      .to.match(/^warning +persistence /m)
      .and.match(/^ok +eviction /m);
    expect([mild.code, (await box.run('doctor --strict')).code]).to.eql([0, 1]);

    await box.redis.config('SET', 'maxmemory', '100mb');
    await box.redis.config('SET', 'maxmemory-policy', 'allkeys-lru');
    const grave = await box.run('doctor --json');
    expect(grave.code).to.equal(1);
    expect(JSON.parse(grave.stdout).find(({ check }) => check === 'eviction')).to.include({
      status: 'problem',
    });
  });
});
