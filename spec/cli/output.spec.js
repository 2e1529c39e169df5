import { expect } from 'chai';
import fc from 'fast-check';
import { age } from '#lib/cli/output/format.js';
import { fit, red, widthOf } from '#lib/cli/output/text.js';
import { cliSandbox, secondsAgo } from './cli.js';

const ESCAPE = '\x1b';
const PLAIN = { NO_COLOR: '1' };

describe('craftwork: output', () => {
  let box;
  beforeEach(async () => (box = await cliSandbox()));

  it('aligns tables by the cells that characters take up', async () => {
    await box.plant('scheduled', { id: 'a', name: '請求書' }, { id: 'b', name: 'cafe\u0301' });
    await box.client().setMaxConcurrency('請求書', 1200);
    await box.client().pause('cafe\u0301');
    expect((await box.run('queues')).stdout.split('\n')).to.eql([
      'QUEUE   WAITING  RUNNING  LATENCY  LIMIT  STATE',
      'cafe\u0301          0        0        -         paused',
      '請求書        0        0        -  1,200',
      '',
    ]);
  });

  it('fits a table to the terminal, and keeps ids whole', async () => {
    const id = '0123456789abcdef01234567';
    await box.plant('dead', {
      id,
      fails: 4,
      err: 'e'.repeat(500),
      args: { text: '字'.repeat(500) },
      score: secondsAgo(7230),
    });
    const { stdout } = await box.run('jobs dead', { tty: { columns: 80 }, env: PLAIN });
    const row = stdout.split('\n')[1];
    expect(row).to.match(new RegExp(`^${id} {2}mail {2}2h ago +4 {2}e+… {2}\\{"text":"字+…$`));
    expect(widthOf(row)).to.be.within(79, 80);

    const narrow = await box.run('jobs dead', { tty: { columns: 60 }, env: PLAIN });
    expect(narrow.stdout).to.match(/^ID +NAME +DIED +FAILS +ERROR\n.{59}…\n$/);
  });

  it('uses colour only on a terminal that wants it', async () => {
    await box.client().pause('mail');
    expect((await box.run('queues', { tty: true })).stdout).to.include(`${ESCAPE}[33mpaused`);
    for (const options of [{}, { tty: true, env: PLAIN }, { tty: true, env: { TERM: 'dumb' } }]) {
      expect((await box.run('queues', options)).stdout).to.not.include(ESCAPE);
    }
    expect((await box.run('queues --json', { tty: true })).stdout).to.not.include(ESCAPE);
  });

  it('lets no control character of job data reach the terminal', async () => {
    const nasty = `${ESCAPE}]0;title\x07${ESCAPE}[2J\r\x9b31m\x7f\u202e`;
    const job = { name: nasty, args: { [nasty]: nasty }, err: nasty, stack: nasty, fails: 1 };
    await box.plant('dead', { ...job, id: nasty });
    await box.plant(`jobs:${nasty}`, { ...job, id: 'queued' });
    const commands = [
      ['status'],
      ['top', '--count=1'],
      ['queues'],
      ['errors'],
      ['doctor'],
      ['jobs', 'dead'],
      ['jobs', 'queued'],
      ['show', nasty],
      ['run-now', nasty],
      ['clear', nasty],
      ['pause', nasty],
    ];
    for (const command of [
      ...commands,
      ...commands.map((words) => [...words, '--json']),
      [nasty],
    ]) {
      const { stdout, stderr } = await box.run(command, { tty: true, env: PLAIN, input: 'n\n' });
      expect(stdout + stderr, command[0]).to.include('\\u001b');
      expect((stdout + stderr).replaceAll('\n', ''), command[0]).to.not.match(/[\p{Cc}\u202e]/u);
    }
    expect((await box.json('jobs dead')).jobs[0].args).to.eql(job.args);
  });

  it('shows integers as they are stored', async () => {
    await box.redis.zadd(
      box.key('dead'),
      1,
      '{"name":"mail","id":"a","t":1,"args":{"id":9007199254740993}}',
    );
    expect((await box.run('jobs dead')).stdout).to.include('9007199254740993');
    expect((await box.run('show a')).stdout).to.include('9007199254740993');
  });

  it('gives a length of time in its two largest units', () => {
    const seconds = [0, 0.4, 59, 60, 61, 3599.7, 3725, 86_400 * 3 + 7300];
    expect(seconds.map((value) => age(value * 1000))).to.eql([
      '0s',
      '0s',
      '59s',
      '1m',
      '1m1s',
      '1h',
      '1h2m',
      '3d2h',
    ]);
  });

  it('never cuts a line wider than it was asked to', () => {
    const text = fc.string({ unit: 'grapheme' });
    fc.assert(
      fc.property(text, text, fc.integer({ min: 1, max: 12 }), (first, second, width) => {
        expect(widthOf(fit([first, ' ', red(second)], width))).to.be.at.most(width);
      }),
    );
  });
});
