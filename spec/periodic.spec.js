import { expect } from 'chai';
import { expectRefusal, keysIn, redisNow, scoresIn, times } from './support/facts.js';
import { sandbox, until } from './support/index.js';

const EVERY_SECOND = '* * * * * *';
const tickOf = ({ id }) => Number(id.split(':').at(-1));

describe('cron entries', () => {
  let box;
  beforeEach(async () => {
    box = await sandbox();
  });

  const lastKey = (entry) => box.key(`last_periodic_enqueue:${entry}`);
  const nowSeconds = async () => Math.floor((await redisNow(box)) / 1000);

  function expectConsecutive(ticks, step = 1) {
    const sorted = ticks.toSorted((a, b) => a - b);
    expect(sorted).to.eql(times(ticks.length, (n) => sorted[0] + n * step));
  }

  /** Starts a pool with no handler, and resolves to the ticks that it adds up to the present. */
  async function ticksAfterDowntime(spec, options, step) {
    const now = await nowSeconds();
    await box.redis.set(lastKey(`a:${spec}`), now - 86_400);
    const pool = box.pool().periodicallyEnqueue(spec, 'a', options);
    await pool.start();
    await until(async () => (await box.redis.get(lastKey(`a:${spec}`))) > now - step);
    await pool.stop();
    const jobs = [...(await box.jobsIn('jobs:a')), ...(await box.jobsIn('scheduled'))];
    const ticks = jobs.map(tickOf);
    expectConsecutive(ticks, step);
    return { oldest: Math.min(...ticks), startedAt: now, stoppedAt: await nowSeconds() };
  }

  it('run each tick once and never early, across pools that restart or differ', async () => {
    const ticks = { shared: [], other: [] };
    const early = [];
    const record = (job) => {
      ticks[job.name].push(tickOf(job));
      if (Date.now() < tickOf(job) * 1000) early.push(job.id);
    };
    const poolFor = (spec, name) => box.pool().job(name, record).periodicallyEnqueue(spec, name);
    const pools = [
      ...times(5, () => poolFor(EVERY_SECOND, 'shared')),
      poolFor('@every 1s', 'other'),
    ];
    await Promise.all(pools.map((pool) => pool.start()));
    await until(() => ticks.shared.length >= 1);
    await pools[0].stop();
    await pools[0].start();
    await until(() => ticks.shared.length >= 3 && ticks.other.length >= 3);
    await Promise.all(pools.map((pool) => pool.stop()));

    // The later ticks were added by pools that raced each other as they ran.
    for (const place of ['jobs:shared', 'jobs:other', 'scheduled']) {
      for (const job of await box.jobsIn(place)) ticks[job.name].push(tickOf(job));
    }
    expectConsecutive(ticks.shared);
    expectConsecutive(ticks.other);
    expect(ticks.shared.length).to.be.above(5);
    expect(early).to.eql([]);
  });

  it('make up only the last five minutes of a day without pools', async () => {
    const { oldest, startedAt, stoppedAt } = await ticksAfterDowntime('* * * * *', {}, 60);
    expect(oldest).to.be.within(startedAt - 300, stoppedAt - 240);
  });

  it('make up as much as catchUp says, however many ticks that is', async () => {
    const found = await ticksAfterDowntime(EVERY_SECOND, { catchUp: '10m' }, 1);
    expect(found.oldest).to.be.within(found.startedAt - 600, found.stoppedAt - 599);
  });

  it('make up nothing with a catchUp of 0', async () => {
    const { oldest, startedAt } = await ticksAfterDowntime(EVERY_SECOND, { catchUp: 0 }, 1);
    expect(oldest).to.be.at.least(startedAt);
  });

  it('make up nothing when they are new, and wait in scheduled a few seconds ahead', async () => {
    const before = await redisNow(box);
    const pool = box.pool().periodicallyEnqueue(EVERY_SECOND, 'a', { catchUp: '1d' });
    await pool.start();
    await until(() => box.redis.exists(box.key('scheduled')));
    await pool.stop();
    const queued = (await box.jobsIn('jobs:a')).map((job) => tickOf(job) * 1000);
    const after = await redisNow(box);
    for (const dueAt of [...queued, ...(await scoresIn(box, 'scheduled'))]) {
      expect(dueAt).to.be.within(before, after + 5000);
    }
  });

  it('pass their args, and are separate entries when those differ', async () => {
    const regions = new Set();
    const pool = box.pool().job('a', ({ args }) => regions.add(args.region));
    for (const region of ['eu', 'us']) {
      pool.periodicallyEnqueue(EVERY_SECOND, 'a', { args: { region } });
    }
    await pool.start();
    await until(() => regions.size === 2);
    expect([...regions]).to.have.members(['eu', 'us']);
  });

  it("keep a key each, and leave gocraft/work's own key alone", async () => {
    const pool = box.pool().periodicallyEnqueue('@yearly', 'a');
    await pool.periodicallyEnqueue('0 9 * * *', 'b', { timeZone: 'Asia/Tokyo' }).start();
    await until(async () => (await keysIn(box, 'last_periodic_enqueue*')).length === 2);
    expect(await keysIn(box, 'last_periodic_enqueue*')).to.eql([
      'last_periodic_enqueue:a:@yearly',
      'last_periodic_enqueue:b:CRON_TZ=Asia/Tokyo 0 9 * * *',
    ]);
  });

  it('are the same entry however the args are ordered, or the time zone is given', async () => {
    for (const [first, second] of [
      [
        ['@daily', { args: { a: 1, b: 2 } }],
        ['@daily', { args: { b: 2, a: 1 } }],
      ],
      [['CRON_TZ=Asia/Tokyo @daily'], ['@daily', { timeZone: 'Asia/Tokyo' }]],
      [['@daily'], ['@daily', { timeZone: 'UTC' }]],
    ]) {
      const pool = box.pool().periodicallyEnqueue(first[0], 'a', first[1]);
      await expectRefusal(() => pool.periodicallyEnqueue(second[0], 'a', second[1]), 'added twice');
    }
  });

  it('are refused at the call if anything about them is bad', async () => {
    for (const [spec, name, options, cause] of [
      ['every day', 'a', {}, 'Schedule for "a": the cron spec "every day" is not valid'],
      [undefined, 'a', {}, 'the cron spec must be a string'],
      ['@daily', 'a,b', {}, 'holds a comma'],
      ['@daily', 'a', { timeZone: 'Berlin' }, 'timeZone "Berlin" is unknown'],
      ['@daily', 'a', { timezone: 'UTC' }, 'Did you mean "timeZone"?'],
      ['TZ=Asia/Tokyo @daily', 'a', { timeZone: 'UTC' }, 'the spec has the time zone "Asia/Tokyo"'],
      ['@daily', 'a', { args: { n: NaN } }, 'args.n is NaN'],
      ['@daily', 'a', { catchUp: 'all' }, 'not a duration'],
    ]) {
      await expectRefusal(() => box.pool().periodicallyEnqueue(spec, name, options), cause);
    }
  });
});
