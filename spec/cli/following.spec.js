import { expect } from 'chai';
import { FatalError } from 'craftwork';
import { gate, until } from '../support/index.js';
import { asJson, cliSandbox, jsonLines } from './cli.js';

describe('craftwork: following jobs', () => {
  let box;
  beforeEach(async () => (box = await cliSandbox()));

  async function drain(pool) {
    await pool.start();
    await pool.drain();
  }

  it('shows a dead job with its stack, and what to do next', async () => {
    const { id } = await box.enqueuer().enqueue('mail', { to: 'a' });
    await drain(box.pool().job('mail', () => Promise.reject(new FatalError('no such\nuser'))));
    const { stdout } = await box.run(`show ${id}`);
    expect(stdout)
      .to.match(/^state +dead\nargs +\{"to":"a"\}$/m)
      .and.match(/^error +no such\n +user$/m);
    expect(stdout)
      .to.match(/^ +at .*following\.spec\.js/m)
      .and.include(`craftwork retry ${id}`);
    expect(await box.json(`show ${id}`)).to.eql(asJson(await box.client().findJob(id)));
  });

  it('shows the progress, result and log of a kept job', async () => {
    await box.enqueuer().enqueue('export', {}, { id: 'e1', keep: '1m', meta: { user: '7' } });
    await drain(
      box.pool().job('export', async (job) => {
        for (let row = 1; row <= 12; row++) await job.log(`row ${row}\x1b[2J`);
        await job.progress({ rows: 12 });
        return { url: '/e1.csv' };
      }),
    );
    const { stdout } = await box.run('show e1');
    for (const line of [
      /^state +succeeded$/m,
      /^meta +user=7$/m,
      /^progress +\{"rows":12\}$/m,
      /^result +\{"url":"\/e1.csv"\}$/m,
      /^log +2 earlier lines: craftwork logs e1\n +row 3/m,
    ]) {
      expect(stdout).to.match(line);
    }
    expect((await box.run('logs e1')).stdout).to.match(/^row 1\\u001b\[2J\n(row .*\n){11}$/);
    expect(await box.json('logs e1')).to.have.length(12);
  });

  it('follows a log until the job ends, with each line once', async () => {
    const held = gate();
    await box.enqueuer().enqueue('export', {}, { id: 'e1', keep: '1m' });
    const pool = box.pool().job('export', async (job) => {
      await job.log('tick');
      await held.wait();
      await job.log('tick');
      await job.log('done');
    });
    await pool.start();
    const run = box.start('logs e1 --follow');
    await run.printed('tick');
    held.open();
    expect(await run.ended).to.include({ code: 0, stdout: 'tick\ntick\ndone\n' });
  });

  it('follows a log that drops its oldest lines', async () => {
    const held = gate();
    await box.enqueuer().enqueue('export', {}, { id: 'e1', keep: '1m' });
    const pool = box.pool().job('export', async (job) => {
      await Promise.all(Array.from({ length: 1200 }, (_, row) => job.log(`row ${row}`)));
      await held.wait();
      await job.log('done');
    });
    await pool.start();
    const before = await until(async () => {
      const logs = await box.json('logs e1');
      return logs.at(-1) === 'row 1199' && logs;
    });
    expect(before).to.not.include('row 0');
    const run = box.start('logs e1 --follow --json');
    await run.printed('row 1199');
    held.open();
    expect(jsonLines((await run.ended).stdout)).to.eql([...before, 'done']);
  });

  it('says why a job has no log, or cannot be shown', async () => {
    await box.plant('scheduled', { id: 'plain' });
    expect((await box.run('logs plain')).stderr).to.include('was not enqueued with keep');
    for (const command of ['show nope', 'logs nope']) {
      const { code, stderr } = await box.run(command);
      expect(stderr).to.include('No job has the id "nope".');
      expect(code).to.equal(1);
    }
  });

  it('streams events, filtered, until it is interrupted', async () => {
    const pool = box.pool({ concurrency: 1 }).job('mail', () => {});
    await pool.job('sms', () => Promise.reject(new FatalError('no signal'))).start();
    const all = box.start('events');
    const some = box.start('events --name mail --type succeeded dead --json');
    await all.printed('Listening');
    const enqueuer = box.enqueuer();
    await until(async () => {
      await enqueuer.enqueueMany([{ name: 'sms' }, { name: 'mail' }]);
      return some.stdout && /dead +\w+ +sms .*no signal/.test(all.stdout);
    });
    expect((await all.interrupt()).code).to.equal(0);
    for (const event of jsonLines((await some.interrupt()).stdout)) {
      expect(event).to.include({ name: 'mail', type: 'succeeded' });
    }
  });

  describe('workflows', () => {
    it('lists them, and shows the progress and failed jobs of one', async () => {
      const steps = [1, 2, 3, 4].map((n) => ({ name: 'resize', args: { n } }));
      const { id } = await box.enqueuer().batch(steps);
      await drain(
        box
          .pool()
          .job(
            'resize',
            ({ args }) => args.n === 3 && Promise.reject(new FatalError('not an image')),
          ),
      );
      const [dead] = await box.idsIn('dead');

      expect((await box.run('workflows')).stdout).to.match(
        new RegExp(`${id} +batch +resize +\\w+ +3/4 +1 `),
      );
      const { stdout } = await box.run(`workflows show ${id}`);
      expect(stdout).to.include('75% of 4').and.include('3 succeeded, 1 failed, 0 pending');
      expect(stdout).to.match(new RegExp(`${dead} +resize .* not an image`));
      expect((await box.run(`show ${dead}`)).stdout).to.match(new RegExp(`workflow +${id}`));
      expect(await box.json('workflows')).to.eql(asJson(await box.client().workflows()));
    });

    it('cancels one, once', async () => {
      const { id } = await box.enqueuer().chain([{ name: 'a' }, { name: 'b' }]);
      expect(await box.json(`workflows cancel ${id}`)).to.equal(true);
      expect(await box.json(`workflows show ${id}`)).to.include({ state: 'cancelled' });
      const again = await box.run(`workflows cancel ${id}`);
      expect(again.stderr).to.include('has already ended: cancelled');
      expect(again.code).to.equal(1);
      expect((await box.run('workflows show nope')).stderr).to.include(
        'No workflow has the id "nope".',
      );
    });
  });
});
