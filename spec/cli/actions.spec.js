import { expect } from 'chai';
import { until } from '../support/index.js';
import { cliSandbox } from './cli.js';

describe('craftwork: mending', () => {
  let box;
  beforeEach(async () => {
    box = await cliSandbox();
    await box.plant(
      'dead',
      { id: 'dead1', err: 'gone', score: 1 },
      { id: 'dead2', err: 'gone', score: 2 },
      { id: 'dead3', err: 'gone away', score: 3 },
      { id: 'dead4', err: 'gone', name: 'sms', score: 4 },
    );
    await box.plant('scheduled', { id: 'later' });
    await box.plant('retry', { id: 'again', fails: 1 });
  });

  it('retries dead jobs by id, and goes on past one that is not there', async () => {
    const { code, stdout, stderr } = await box.run('retry dead1 nope dead3');
    expect({ code, stdout }).to.eql({ code: 1, stdout: 'Retried dead1.\nRetried dead3.\n' });
    expect(stderr).to.include('No job has the id "nope".');
    expect(await box.idsIn('jobs:mail')).to.eql(['dead1', 'dead3']);
    expect(await box.run('retry nope --json')).to.include({ code: 1, stdout: 'false\n' });
  });

  it('retries one group, one name or all', async () => {
    expect((await box.run('retry --like dead2')).stdout).to.equal(
      'Retried 2 dead jobs named "mail" with the error "gone".\n',
    );
    expect(await box.idsIn('dead')).to.eql(['dead3', 'dead4']);
    expect(await box.json('retry --all --name sms')).to.equal(1);
    expect(await box.idsIn('dead')).to.eql(['dead3']);
    expect(await box.json('retry --all')).to.equal(1);
  });

  it('takes a kept job, or one with no error, as the example of its group', async () => {
    await box.plant('dead', { id: 'silent' });
    expect(await box.json('delete --like silent --yes')).to.equal(1);

    const pool = box.pool().job('fax', { maxFails: 1 }, () => Promise.reject(new Error('busy')));
    await box.enqueuer().enqueueMany([{ name: 'fax', id: 'kept', keep: '1m' }, { name: 'fax' }]);
    await pool.start();
    await pool.drain();
    expect(await box.json('delete --like kept --yes')).to.equal(2);
    expect(await box.idsIn('dead')).to.have.length(4);
  });

  it('does nothing in bulk for an example that is gone, or has no error, or an empty filter', async () => {
    expect((await box.run('delete --like nope --yes')).code).to.equal(1);
    expect((await box.run('delete --like later --yes')).stderr).to.include('has no error to match');
    for (const flag of ['--name', '--search', '--like']) {
      expect((await box.run(['delete', '--all', flag, '', '--yes'])).code).to.equal(2);
    }
    expect(await box.idsIn('dead')).to.have.length(4);
  });

  it('deletes dead, retry and scheduled jobs by id', async () => {
    expect((await box.run('delete dead1 later again')).code).to.equal(0);
    expect([
      await box.idsIn('dead'),
      await box.idsIn('scheduled'),
      await box.idsIn('retry'),
    ]).to.eql([['dead2', 'dead3', 'dead4'], [], []]);
  });

  it('queues scheduled and retry jobs at once', async () => {
    expect((await box.run('run-now later again')).code).to.equal(0);
    expect(await box.idsIn('jobs:mail')).to.eql(['later', 'again']);
  });

  it('names the right command for a job in another state', async () => {
    await box.plant('jobs:mail', { id: "it's" });
    const advice = async (command) => (await box.run(command)).stderr;
    expect(await advice('retry again')).to.equal(
      'error: The job "again" is retrying. Try: craftwork run-now again\n',
    );
    expect(await advice('run-now dead1')).to.include('is dead. Try: craftwork retry dead1');
    expect(await advice(`delete it's -n ${box.namespace}`)).to.include(
      `Try: craftwork -n ${box.namespace} cancel 'it'\\''s'`,
    );
  });

  it('cancels a waiting job and a running one', async () => {
    let signal;
    const pool = box.pool().job('slow', async (job) => {
      signal = job.signal;
      await until(() => signal.aborted);
      signal.throwIfAborted();
    });
    await pool.start();
    const { id } = await box.enqueuer().enqueue('slow');
    await until(() => signal);
    expect((await box.run(`cancel later ${id}`)).stdout).to.equal(
      `Cancelled later.\nCancelled ${id}.\n`,
    );
    await until(() => signal.reason?.code === 'CANCELLED');
    expect(await box.idsIn('scheduled')).to.eql([]);
  });

  for (const [command, place, question] of [
    ['delete --all --name sms', 'dead', 'Delete 1 dead job named "sms"?'],
    ['clear mail', 'jobs:mail', 'Delete 1 waiting mail job?'],
  ]) {
    describe(command, () => {
      let before;
      const deleted = async () => before - (await box.idsIn(place)).length;
      beforeEach(async () => {
        await box.plant('jobs:mail', { id: 'waiting' });
        before = (await box.idsIn(place)).length;
      });

      it('asks first, and takes only a yes', async () => {
        for (const input of ['\n', 'no\n', 'yesterday\n', '']) {
          const { code, stderr } = await box.run(command, { tty: true, input });
          expect(stderr).to.include(question).and.include('Nothing was changed.');
          expect([code, await deleted()]).to.eql([1, 0]);
        }
        expect((await box.run(command, { tty: true, input: 'Y\n' })).code).to.equal(0);
        expect(await deleted()).to.equal(1);
      });

      it('needs --yes where there is no terminal', async () => {
        const { code, stderr } = await box.run(command, { input: 'y\n' });
        expect(stderr).to.include('add --yes');
        expect([code, await deleted()]).to.eql([2, 0]);
        expect([await box.json(`${command} --yes`), await deleted()]).to.eql([1, 1]);
      });
    });
  }

  it('pauses, limits and resumes a name', async () => {
    const mail = async () => (await box.client().queues())[0];
    expect(await box.run('pause mail')).to.eql({ code: 0, stdout: 'Paused mail.\n', stderr: '' });
    await box.run('limit mail 3');
    expect(await mail()).to.include({ paused: true, maxConcurrency: 3 });
    expect((await box.run('resume mail')).stdout).to.equal('Resumed mail.\n');
    await box.run('limit mail 0');
    expect(await mail()).to.include({ paused: false, maxConcurrency: 0 });
    expect((await box.run('resume mail')).stdout).to.equal('mail was not paused.\n');
  });

  it('points out a mistyped name', async () => {
    const hint = 'No queue is named "mial". Did you mean "mail"?\n';
    expect(await box.run('clear mial --yes')).to.include({ code: 1, stderr: `error: ${hint}` });
    expect(await box.run('pause mial')).to.include({ code: 0, stderr: `warning: ${hint}` });
  });
});
