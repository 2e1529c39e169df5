import { expect } from 'chai';
import { GOCRAFT, times } from '../support/facts.js';
import { sandbox } from '../support/index.js';
import { OPENAPI } from './contract.js';
import { BIG, DIED_AT, idsOf, plant, plantGoPool, record, serve } from './support.js';

describe("the routes of gocraft/work's web UI", () => {
  let box, web;
  beforeEach(async () => {
    box = await sandbox();
    web = await serve(box);
  });

  const get = async (path) => (await web.get(path)).body;

  it('gives the queues, with their latency in whole seconds', async () => {
    const [now] = await box.redis.time();
    await box.redis.sadd(box.key('known_jobs'), 'idle', 'send');
    await box.redis.lpush(box.key('jobs:send'), record({ id: 'a' }));
    const [idle, { latency, ...send }] = await get('/queues');
    expect(idle).to.eql({ job_name: 'idle', count: 0, latency: 0 });
    expect(send).to.eql({ job_name: 'send', count: 1 });
    expect(latency)
      .to.be.closeTo(now - DIED_AT + 60, 20)
      .and.satisfy(Number.isInteger);
  });

  it('gives the pools and the busy workers', async () => {
    const now = await plantGoPool(box, `{"id":${BIG}}`);
    expect(await get('/worker_pools')).to.eql([
      {
        ...{ worker_pool_id: 'go-pool', started_at: DIED_AT, heartbeat_at: now, pid: 7454 },
        ...{ job_names: ['export', 'send'], concurrency: 2, host: 'worker-1' },
        worker_ids: ['w1', 'w2'],
      },
    ]);
    expect(await get('/busy_workers')).to.eql([
      {
        ...{ worker_id: 'w1', is_busy: true, job_name: 'export', job_id: 'busy-1' },
        ...{ started_at: DIED_AT, args_json: `{"id":${BIG}}` },
        ...{ checkin: 'row 5', checkin_at: DIED_AT + 1 },
      },
    ]);
  });

  const TIME_FIELDS = { retry: 'retry_at', scheduled: 'run_at', dead: 'died_at' };
  for (const [set, field] of Object.entries(TIME_FIELDS)) {
    it(`gives ${set} jobs as they are stored, 20 a page, with ${field} in whole seconds`, async () => {
      const jobs = times(21, (n) => ({ id: `j${n}`, args: `{"n":${BIG}}`, theirs: [] }));
      await plant(box, set, jobs, set === 'dead' ? 1000 : 1000.25);
      expect((await get(`/${set}_jobs?page=`)).jobs).to.have.length(20);

      const [stored] = await box.redis.zrange(box.key(set), -1, -1);
      const { text } = await web.get(`/${set}_jobs?page=2`);
      expect(text).to.equal(`{"count":21,"jobs":[${stored.slice(0, -1)},"${field}":1020}]}\n`);
    });
  }

  it('lists a record that is no job, and stays JSON', async () => {
    await box.redis.zadd(box.key('dead'), 5, 'not json');
    const [job] = (await get('/dead_jobs')).jobs;
    expect(job).to.deep.include({ args: { raw: 'not json' }, died_at: 5 });
  });

  it('retries and deletes dead jobs, one or all', async () => {
    await plant(
      box,
      'dead',
      times(3, (n) => ({ id: `j${n}` })),
    );
    const act = async (path) => expect((await web.post(path)).body).to.eql({ status: 'ok' });
    await act(`/delete_dead_job/${DIED_AT}/j0`);
    await act(`/retry_dead_job/${DIED_AT + 1}/j1`);
    await act('/retry_all_dead_jobs');
    await plant(box, 'dead', [{ id: 'j3' }]);
    await act('/delete_all_dead_jobs');
    expect(idsOf(await box.jobsIn('jobs:send'))).to.eql(['j1', 'j2']);
    expect(await box.jobsIn('dead')).to.be.empty;

    const missing = await web.post(`/retry_dead_job/${DIED_AT}/j0`);
    expect([missing.status, missing.body.error]).to.eql([404, 'There is no dead job "j0".']);
    expect((await web.post('/retry_dead_job/yesterday/j0')).status).to.equal(400);
  });

  it('answers every read of the API on a namespace that only Go has written', async () => {
    const { plain, deadSetWithScore: dead, retrySetWithScore: retry } = GOCRAFT.records;
    await plantGoPool(box, '');
    await box.redis.sadd(box.key('known_jobs'), 'plain');
    await box.redis.lpush(box.key('jobs:plain'), plain);
    await box.redis.zadd(box.key('dead'), ...dead.toReversed());
    await box.redis.zadd(box.key('retry'), ...retry.toReversed());

    const reads = Object.keys(OPENAPI.paths)
      .filter((path) => OPENAPI.paths[path].get && path !== '/workflows/{id}')
      .map((path) => path.replace('{name}', 'plain').replace('{id}', JSON.parse(plain).id));
    for (const path of ['/metrics', ...reads.map((path) => `/api/v1${path}`)]) {
      expect((await web.get(path)).status, path).to.equal(200);
    }
    expect(await get('/api/v1/overview')).to.include({ queued: 1, retry: 1, dead: 2 });
  });
});
