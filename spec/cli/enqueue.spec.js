import { expect } from 'chai';
import { FatalError } from 'craftwork';
import { gate, until } from '../support/index.js';
import { cliSandbox } from './cli.js';

describe('craftwork enqueue', () => {
  let box;
  beforeEach(async () => (box = await cliSandbox()));

  it('adds a job, with or without args', async () => {
    const { id } = await box.json('enqueue mail {"to":"é","n":[]}');
    const { stdout } = await box.run('enqueue mail');
    const [first, second] = await box.jobsIn('jobs:mail');
    expect(first).to.deep.include({ id, args: { to: 'é', n: [] } });
    expect(second.args).to.equal(null);
    expect(stdout).to.equal(`Enqueued mail as ${second.id}.\n`);
  });

  it('schedules with --in and --at', async () => {
    const { runAt, enqueuedAt } = await box.json('enqueue mail --in 1h30m');
    expect(new Date(runAt) - new Date(enqueuedAt)).to.be.within(5_400_000, 5_401_000);
    const due = async (time) => new Date((await box.json(['enqueue', 'mail', '--at', time])).runAt);
    expect(await due('2130-01-31T09:00+02:00')).to.eql(new Date('2130-01-31T07:00:00Z'));
    expect(await due('2130-01-31 09:00:05')).to.eql(new Date(2130, 0, 31, 9, 0, 5));
    expect(await due('2130-01-31')).to.eql(new Date(2130, 0, 31));
    expect((await box.run('enqueue mail --at 2130-01-31T09:00Z')).stdout).to.include(
      'for 2130-01-31T09:00:00Z (in ',
    );
  });

  it('skips duplicates by args and by id, and says so', async () => {
    for (const flags of ['{"a":1} --unique', '--id order-7']) {
      expect(await box.json(`enqueue mail ${flags}`)).to.have.property('id');
      expect(await box.json(`enqueue mail ${flags}`)).to.equal(null);
      expect((await box.run(`enqueue mail ${flags}`)).stdout).to.match(/^Not enqueued: /);
    }
    expect(await box.idsIn('jobs:mail'))
      .to.have.length(2)
      .and.include('order-7');
  });

  it('takes the same keys as the library', async () => {
    await box.enqueuer().enqueueUniqueByKey('mail', { v: 1 }, { user: 7 });
    await box.enqueuer().enqueueUniqueByKey('mail', { v: 1 }, '7');
    expect(await box.json('enqueue mail {"v":2} --key {"user":7}')).to.equal(null);
    expect(await box.json('enqueue mail {"v":3} --key 7')).to.equal(null);
    const seen = [];
    const pool = box.pool({ concurrency: 1 }).job('mail', (job) => seen.push(job.args.v));
    await pool.start();
    await pool.drain();
    expect(seen).to.eql([2, 3]);
  });

  it('gives a job the options that the library would', async () => {
    await box.json(
      'enqueue mail --max-fails 2 --backoff exponential:5s --timeout 1m --deadline 2130-01-01T00:00Z --meta a=b=c --meta d= --keep 1d --concurrency-key k --unique --until finished --ttl 2h',
    );
    const backoff = { type: 'exponential', delay: '5s' };
    const options = {
      maxFails: 2,
      backoff,
      timeout: '1m',
      deadline: new Date('2130-01-01'),
      meta: { a: 'b=c', d: '' },
      keep: '1d',
      concurrencyKey: 'k',
      until: 'finished',
      ttl: '2h',
    };
    await box.enqueuer().enqueueUnique('sms', null, options);
    const stored = async (name) => ({
      ...(await box.jobsIn(`jobs:${name}`))[0],
      id: 0,
      t: 0,
      name: 0,
      unique_key: 0,
    });
    expect(await stored('mail'))
      .to.eql(await stored('sms'))
      .and.have.property('cw');
  });

  it('warns a person when no pool handles the name', async () => {
    await box
      .pool()
      .job('mail', () => {})
      .start();
    expect((await box.run('enqueue mial', { tty: true })).stderr).to.include(
      'No running pool handles mial',
    );
    expect((await box.run('enqueue mail', { tty: true })).stderr).to.equal('');
  });

  for (const [rest, message] of Object.entries({
    '{to:1}': 'The args: not valid JSON',
    '[1]': 'Cannot enqueue "mail": args must be a plain object, not an array.',
    '{"id":9007199254740993}': 'would round the integer 9007199254740993',
    '{"n":1e999}': 'args.n is Infinity',
    '{"text":"0123456789"} --max-job-bytes 20': 'maxJobBytes',
    '--in 30': '--in needs a duration with a unit',
    '--in -5s': '--in needs a duration',
    '--in 1s --at 2130-01-01': 'cannot be used with',
    '--at 01/02/2130': '--at needs a time such as',
    '--at 2130-02-30': '--at needs a time such as',
    '--at 2130-01-01T25:00': '--at needs a time such as',
    '--backoff exponental:5s': 'Did you mean "exponential"?',
    '--meta trace': '--meta needs key=value',
    '--debounce': 'debounce',
    '{} --file -': 'Give args or --file, not both.',
    '--file - --key a': 'cannot be used with',
    '--file - --wait-timeout 1s': 'cannot be used with',
    '--file missing.json': 'Cannot read missing.json: no such file or directory.',
    '--file - --encoding klingon': '--encoding needs a name',
  })) {
    it(`refuses "${rest}", and stores nothing`, async () => {
      const { code, stderr } = await box.run(`enqueue mail ${rest}`);
      expect(stderr).to.include(message);
      expect(code).to.equal(2);
      expect(await box.redis.exists(box.key('known_jobs'))).to.equal(0);
    });
  }

  describe('--wait', () => {
    it("prints the job's result, and nothing else, on standard output", async () => {
      await box
        .pool()
        .job('add', ({ args }) => ({ sum: args.a + args.b }))
        .start();
      const { code, stdout } = await box.run('enqueue add {"a":1,"b":2} --wait --id sum');
      expect([code, JSON.parse(stdout)]).to.eql([0, { sum: 3 }]);
      expect(await box.json('enqueue add {"a":5,"b":5} --wait --id sum')).to.eql({ sum: 3 });
    });

    it('exits with 1, and the error, when the job dies', async () => {
      await box
        .pool()
        .job('mail', () => Promise.reject(new FatalError('no such user')))
        .start();
      const { code, stdout, stderr } = await box.run('enqueue mail --wait');
      expect(stderr).to.include('no such user');
      expect({ code, stdout }).to.eql({ code: 1, stdout: '' });
    });

    it('gives up on a timeout or an interrupt, and can be taken up again', async () => {
      const held = gate();
      await box.pool().job('mail', held.wait).start();
      const { code, stderr } = await box.run('enqueue mail --id m1 --wait-timeout 20ms');
      expect(stderr).to.include('To wait again: craftwork wait m1');
      expect(code).to.equal(4);

      const waiting = box.start('wait m1');
      await until(() => waiting.io.signals.listenerCount('SIGINT'));
      expect((await waiting.interrupt()).code).to.equal(130);
      held.open('sent');
      expect(await box.json('wait m1')).to.equal('sent');
    });

    it('has no job to wait for after a duplicate', async () => {
      await box.json('enqueue mail --unique');
      expect((await box.run('enqueue mail --unique --wait')).code).to.equal(1);
    });
  });
});
