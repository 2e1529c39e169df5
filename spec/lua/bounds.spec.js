import { expect } from 'chai';
import { objectionToVersion } from '#lib/store/server.js';
import { promoteDueJobs } from '#lib/store/upkeep.js';
import { expectRefusal, redisNow, times, workOff } from '../support/facts.js';
import { gate, sandbox, until } from '../support/index.js';

describe('awkward backlogs', () => {
  let box, enqueuer, client;
  beforeEach(async () => {
    box = await sandbox();
    [enqueuer, client] = [box.enqueuer(), box.client()];
  });

  describe('of large jobs', () => {
    const padding = 'x'.repeat(900_000);
    const fill = (options) =>
      enqueuer.enqueueMany(
        times(8, (n) => ({ name: 'a', args: { n, padding }, keep: '1m', ...options })),
      );

    it('fall due a few to a script', async () => {
      await fill({ at: new Date(0) });
      expect((await promoteDueJobs(client.connection)).moved).to.equal(3);
    });

    it('all run, in order, though one exchange claims only a few', async () => {
      await fill();
      const ran = [];
      await workOff(box.pool().job('a', ({ args }) => void ran.push(args.n)));
      expect(ran).to.eql(times(8, (n) => n));
    });

    it('are all cleared, and all retried', async () => {
      await fill({ maxFails: 1 });
      const pool = await workOff(box.pool().job('a', () => Promise.reject(new Error('no'))));
      await pool.stop();
      expect(await client.retryAllDeadJobs()).to.equal(8);
      expect(await client.clearQueue('a')).to.equal(8);
    });

    it('all come back from a dead pool, in order', async () => {
      const records = times(8, (n) =>
        JSON.stringify({ name: 'a', id: `${n}`, t: 1, args: { padding } }),
      );
      await box.redis.lpush(box.key('jobs:a:gone:inprogress'), records);
      await box.redis.sadd(box.key('known_jobs'), 'a');
      await box.redis.sadd(box.key('worker_pools'), 'gone');
      await box
        .pool({ deadAfter: 500 })
        .job('other', () => {})
        .start();
      await until(async () => (await box.redis.llen(box.key('jobs:a'))) === 8);
      expect((await box.jobsIn('jobs:a')).map(({ id }) => id)).to.eql(times(8, String));
    });
  });

  it('runs the sound jobs behind more twice-crashed ones than a claim looks at', async () => {
    const suspect = (n) =>
      JSON.stringify({ name: 'a', id: `s${n}`, t: 1, args: null, cw: { crashes: 2 } });
    await box.redis.lpush(box.key('jobs:a'), times(1100, suspect));
    await enqueuer.enqueueMany(times(20, () => ({ name: 'a' })));
    const held = gate();
    let sound = 0;
    const pool = box
      .pool({ pollInterval: 20 })
      .job('a', ({ id }) => (id[0] === 's' ? held.wait() : sound++));
    await pool.start();
    await until(() => sound === 20);
    const stopped = pool.stop();
    held.open();
    await stopped;
    expect(await box.redis.llen(box.key('jobs:a'))).to.equal(1099);
  });

  it('finds a dead pool among many that spare each other the search', async () => {
    await Promise.all(
      times(9, () =>
        box
          .pool({ deadAfter: 2000 })
          .job('other', () => {})
          .start(),
      ),
    );
    await until(() => box.redis.exists(box.key('turn:reap')));
    await box.redis.lpush(
      box.key('jobs:a:gone:inprogress'),
      '{"name":"a","id":"1","t":1,"args":null}',
    );
    await box.redis.sadd(box.key('known_jobs'), 'a');
    await box.redis.sadd(box.key('worker_pools'), 'gone');
    await until(() => box.redis.exists(box.key('jobs:a')));
    expect((await box.jobsIn('jobs:a')).map(({ id }) => id)).to.eql(['1']);
  });

  for (const [size, args] of Object.entries({
    small: 'null',
    large: `{"a":"${'x'.repeat(999)}"}`,
  })) {
    it(`tells ${size} records apart, whatever bytes they hold`, async () => {
      const record = (id) => `{"name":"a","id":"${id}","t":1,"args":${args}}`;
      const forged = `${record('x')}\x1e${record('y')}`;
      await box.redis.lpush(box.key('jobs:a'), record('1'), forged, '', record('2'));
      const ran = [];
      await workOff(box.pool().job('a', ({ id }) => ran.push(id)));
      expect(ran).to.eql(['1', '2']);
      const { jobs } = await client.deadJobs();
      expect(jobs.map(({ args }) => args.raw)).to.have.members([forged, '']);
    });
  }

  it('runs the other queues while one key is no list and a cancel is under way', async () => {
    await box.redis.set(box.key('jobs:bad'), 'x');
    await box.redis.zadd(box.key('cancelling'), Date.now() + 60_000, 'other');
    await enqueuer.enqueue('good');
    let ran = 0;
    await workOff(
      box
        .pool()
        .job('good', () => ran++)
        .job('bad', () => {}),
    );
    await box.redis.del(box.key('jobs:bad'));
    expect(ran).to.equal(1);
  });

  it('spares the jobs that come after the second in which a queue is cleared', async () => {
    await enqueuer.enqueue('a', { old: true });
    const { writer } = client;
    const write = writer.write.bind(writer);
    // Between the call and its first slice, a pool takes the old job and a new one comes.
    writer.write = async (...args) => {
      writer.write = write;
      const second = Math.floor((await redisNow(box)) / 1000);
      await until(async () => (await redisNow(box)) >= (second + 1) * 1000);
      await box.redis.rpop(box.key('jobs:a'));
      await enqueuer.enqueue('a', { old: false });
      return write(...args);
    };
    expect(await client.clearQueue('a')).to.equal(0);
    expect((await box.jobsIn('jobs:a')).map(({ args }) => args)).to.eql([{ old: false }]);
  });

  it('stores no step of a refused chain, even if middleware hides the error', async () => {
    const strict = box
      .enqueuer({ maxJobBytes: 500 })
      .middleware((_, next) => next().catch(() => {}));
    const steps = [{ name: 'charge', args: { x: 'x'.repeat(600) } }, { name: 'ship' }];
    await expectRefusal(strict.chain(steps), 'maxJobBytes', 'JOB_TOO_LARGE');
    await strict.close();
    expect(await client.queues()).to.eql([]);
  });
});

describe("Redis's version", () => {
  it('must be 6.2 or later', () => {
    expect(['6.2.0', '7.0.15', '10.0.1'].map(objectionToVersion)).to.eql(times(3, () => undefined));
    expect(objectionToVersion('6.0.16')).to.include('6.0.16 is too old');
  });
});
