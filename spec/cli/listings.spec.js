import { expect } from 'chai';
import { gate, until } from '../support/index.js';
import { asJson, cliSandbox, secondsAgo } from './cli.js';

describe('craftwork: listings', () => {
  let box;
  beforeEach(async () => (box = await cliSandbox()));
  const idsOf = async (command) => (await box.json(command)).jobs.map((job) => job.id);

  it('lists pools, running jobs and cron entries', async () => {
    const held = gate();
    const pool = box
      .pool({ concurrency: 7 })
      .periodicallyEnqueue('0 0 3 1 1 *', 'report', { timeZone: 'Asia/Tokyo' });
    pool.job('report', (job) => {
      job.checkin('row 40');
      return held.wait();
    });
    await pool.start();
    const { id } = await box.enqueuer().enqueue('report', { month: 3 });
    const client = box.client();
    await until(async () => (await client.busyWorkers())[0]?.checkin);

    expect((await box.run('pools')).stdout).to.match(new RegExp(` ${process.pid} +7 .* report\n`));
    expect((await box.run('busy')).stdout).to.match(
      new RegExp(`${id} +report .* row 40 .*{"month":3}`),
    );
    expect((await box.run('cron')).stdout).to.match(
      /report +0 0 3 1 1 \* +Asia\/Tokyo .*-12-31T18:00:00Z/,
    );
    expect(await box.json('queues')).to.eql(await client.queues());
    expect(await box.json('busy')).to.eql(asJson(await client.busyWorkers()));
    expect(await box.json('cron')).to.eql(asJson(await client.schedules()));
    expect((await box.json('pools'))[0]).to.include({ pid: process.pid, concurrency: 7 });
  });

  it('prints for each list what the Client returns', async () => {
    const client = box.client();
    for (const place of ['jobs:mail', 'scheduled', 'retry', 'dead'])
      await box.plant(place, { id: place });
    expect(await box.json('jobs queued mail')).to.eql(asJson(await client.queuedJobs('mail')));
    expect(await box.json('jobs scheduled')).to.eql(asJson(await client.scheduledJobs()));
    expect(await box.json('jobs retry')).to.eql(asJson(await client.retryJobs()));
    expect(await box.json('jobs dead')).to.eql(asJson(await client.deadJobs()));
  });

  it('pages, filters and reverses', async () => {
    await box.plant(
      'dead',
      ...['a', 'b', 'c'].map((id, score) => ({ id, score, err: id === 'b' ? 'Timeout' : 'gone' })),
    );
    await box.plant('dead', { id: 'd', name: 'sms', err: 'gone', score: 9 });
    expect(await idsOf('jobs dead --page-size 3 --page 2')).to.eql(['d']);
    expect(await idsOf('jobs dead mail --reverse')).to.eql(['c', 'b', 'a']);
    expect(await idsOf('jobs dead --name sms')).to.eql(['d']);
    expect(await idsOf('jobs dead --search timeout')).to.eql(['b']);
    expect(await idsOf('jobs dead --like c')).to.eql(['a', 'c']);
    expect((await box.run('jobs dead --page-size 3')).stderr).to.equal(
      'Page 1 of 2: 4 dead jobs. Next: --page 2\n',
    );
    expect((await box.run('jobs dead --page 3')).stderr).to.include('There is no page 3');
    expect(await box.run('jobs retry sms')).to.eql({
      code: 0,
      stdout: '',
      stderr: 'No retry jobs named "sms".\n',
    });
  });

  it('pages through all queues as one list', async () => {
    const ids = ['a1', 'a2', 'b1', 'b2', 'b3', 'b4', 'b5', 'c1'];
    for (const id of ids)
      await box.plant(`jobs:${id[0]}`, { id, name: id[0], args: { odd: id[1] % 2 === 1 } });
    const pages = [];
    for (const page of [1, 2, 3, 4])
      pages.push(await idsOf(`jobs queued --page-size 3 --page ${page}`));
    expect(pages).to.eql([ids.slice(0, 3), ids.slice(3, 6), ids.slice(6), []]);
    const found = await box.json('jobs queued --search true --page-size 3 --page 2');
    expect([found.total, ...found.jobs.map((job) => job.id)]).to.eql([5, 'b5', 'c1']);
  });

  it('counts dead jobs by name and error', async () => {
    await box.plant(
      'dead',
      { id: 'a', err: 'gone', score: secondsAgo(9000) },
      { id: 'b', err: 'gone', score: secondsAgo(7210) },
      { id: 'c', name: 'sms', err: 'busy' },
    );
    const [, first, second] = (await box.run('errors')).stdout.split('\n');
    expect(first).to.match(/^ +2 +mail +2h ago +gone +[ab]$/);
    expect(second).to.match(/^ +1 +sms .* busy +c$/);
  });

  it('shows a record that is no job', async () => {
    await box.redis.lpush(box.key('jobs:mail'), 'not json');
    await box
      .pool()
      .job('mail', () => {})
      .start();
    await until(() => box.redis.zcard(box.key('dead')));
    expect((await box.run('jobs dead')).stdout).to.match(/unreadable .*not JSON.*not json/);
    const [id] = await idsOf('jobs dead');
    expect((await box.run(`retry ${id}`)).stderr).to.include('cannot run');
    expect(await box.json(`delete ${id}`)).to.equal(true);
  });
});
