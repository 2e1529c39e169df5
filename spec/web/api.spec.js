import { once } from 'node:events';
import { Validator } from '@seriousme/openapi-schema-validator';
import { expect } from 'chai';
import { ENQUEUE_OPTIONS, PLACEMENT } from '#lib/model/enqueue-options.js';
import { createApp } from '#lib/web/app.js';
import { readSettings } from '#lib/web/settings.js';
import { times, workOff } from '../support/facts.js';
import { gate, sandbox, until } from '../support/index.js';
import { OPENAPI } from './contract.js';
import { BIG, DIED_AT, halfDoneBatch, idsOf, plant, serve } from './support.js';

describe('the HTTP API', () => {
  let box, web;
  beforeEach(async () => {
    box = await sandbox();
    web = await serve(box);
  });

  const get = async (path) => (await web.get(`/api/v1${path}`)).body;
  const post = (path, body) => web.post(`/api/v1${path}`, { body });

  describe('for one job', () => {
    it('gives the state, progress, result and log of a kept job', async () => {
      const { body } = await post('/jobs', { name: 'sum', keep: '1m', meta: { by: 'me' } });
      expect((await get(`/jobs/${body.id}`)).state).to.equal('queued');
      const pool = box.pool().job('sum', async (job) => {
        await Promise.all([job.log('adding'), job.progress(100)]);
        return { total: 3 };
      });
      await workOff(pool);
      expect(await get(`/jobs/${body.id}`)).to.deep.include({
        ...{ state: 'succeeded', result: { total: 3 }, progress: 100, meta: { by: 'me' } },
      });
      expect(await get(`/jobs/${body.id}/log`)).to.eql({ lines: ['adding'] });
      expect((await post(`/jobs/${body.id}/cancel`)).status).to.equal(409);
    });

    it('finds a plain job, and writes its large integers in full', async () => {
      const id = 'periodic:tick:0 */2 * * * *:17';
      await plant(box, 'dead', [{ id, args: `{"n":${BIG}}` }]);
      const hint = `?diedAt=${new Date(DIED_AT * 1000).toISOString()}`;
      for (const path of [
        '/dead',
        ...['', hint].map((q) => `/jobs/${encodeURIComponent(id)}${q}`),
      ]) {
        const { text } = await web.get(`/api/v1${path}`);
        expect(text).to.include(`"args":{"n":${BIG}},"rawArgs":"{\\"n\\":${BIG}}"`);
      }
    });

    it('retries a dead, a retrying and a scheduled job', async () => {
      for (const set of ['dead', 'retry', 'scheduled']) {
        await plant(box, set, [{ id: set }]);
        expect((await post(`/jobs/${set}/retry`)).body).to.eql({ id: set });
      }
      expect(idsOf(await box.jobsIn('jobs:send'))).to.eql(['dead', 'retry', 'scheduled']);
      const { status, body } = await post('/jobs/dead/retry');
      expect([status, body.error]).to.eql([
        409,
        'Job "dead" cannot be retried: its state is "queued".',
      ]);
    });

    it('cancels a waiting job, and tells a running one to stop', async () => {
      await plant(box, 'scheduled', [{ id: 'later' }]);
      expect((await post('/jobs/later/cancel')).status).to.equal(200);
      expect(await box.jobsIn('scheduled')).to.be.empty;

      let signal;
      const pool = box.pool().job('long', (job) => once((signal = job.signal), 'abort'));
      await pool.start();
      const { body } = await post('/jobs', { name: 'long' });
      await until(() => signal);
      expect((await post(`/jobs/${body.id}/cancel`)).status).to.equal(200);
      await until(() => signal.reason?.code === 'CANCELLED');
    });

    it('deletes a dead job, and then knows nothing of it', async () => {
      await plant(box, 'dead', [{ id: 'x' }, { id: 'y' }]);
      expect((await web.delete('/api/v1/dead/x')).status).to.equal(200);
      expect(idsOf(await box.jobsIn('dead'))).to.eql(['y']);
      const routes = ['get jobs/x', 'get jobs/x/log', 'post jobs/x/retry', 'post jobs/x/cancel'];
      for (const [method, path] of [...routes, 'delete dead/x'].map((it) => it.split(' '))) {
        const { status, body } = await web[method](`/api/v1/${path}`);
        expect([status, body.code], path).to.eql([404, 'JOB_NOT_FOUND']);
      }
    });
  });

  describe('for many jobs', () => {
    const JOBS = times(6, (n) => ({
      ...{ id: `j${n}`, name: n % 2 ? 'odd' : 'even', args: `{"city":"City${n}"}` },
      err: n < 4 ? 'early' : 'late',
    }));

    it('pages and filters each listing', async () => {
      for (const set of ['dead', 'retry', 'scheduled']) {
        await plant(box, set, JOBS);
        const ids = async (query) => idsOf((await get(`/${set}?${query}`)).jobs).join();
        expect(await ids('page=2&pageSize=4')).to.equal('j4,j5');
        expect(await ids('name=odd&reverse=true')).to.equal('j5,j3,j1');
        expect(await ids('search=city2')).to.equal('j2');
        expect(await ids('error=late')).to.equal('j4,j5');
        expect(await get(`/${set}?name=odd&scanLimit=2`)).to.include({ total: 1, partial: true });
        await box.redis.del(box.key(set));
      }
    });

    it('refuses a query that it does not understand', async () => {
      expect((await get('/dead?nmae=a')).error).to.include('Did you mean "name"?');
      expect((await get('/dead?page=two')).error).to.include('page must be a whole number');
      expect((await get('/dead?reverse=1')).error).to.include('must be true or false');
      expect((await get('/history?range=year')).code).to.equal('INVALID_ARGUMENT');
    });

    it('groups dead jobs, and retries or deletes a group', async () => {
      await plant(box, 'dead', JOBS);
      const [{ name, error, count }] = (await get('/dead-groups')).groups;
      expect([error, count]).to.eql(['early', 2]);
      expect((await post('/dead/retry', { name, error })).body).to.eql({ count: 2 });
      expect(await box.jobsIn(`jobs:${name}`)).to.have.length(2);
      expect((await post('/dead/delete', { error: 'late' })).body).to.eql({ count: 2 });
      expect((await post('/dead/delete')).body).to.eql({ count: 2 });
    });

    it('never takes a filter that is misspelt or misplaced to mean everything', async () => {
      await plant(box, 'dead', JOBS);
      await post('/jobs', { name: 'a' });
      const attempts = [
        post('/dead/delete?name=odd'),
        ...[{ nmae: 'odd' }, { name: '' }, { name: null }, ['j1']].map((it) =>
          post('/dead/delete', it),
        ),
        web.delete('/api/v1/queues/a/jobs?search=x'),
      ];
      for (const { status } of await Promise.all(attempts)) expect(status).to.equal(400);
      expect(await get('/overview')).to.include({ dead: 6, queued: 1 });
    });
  });

  it('pauses, limits, resumes and clears a queue', async () => {
    await post('/jobs', [{ name: 'a' }, { name: 'a' }]);
    await post('/queues/a/pause');
    await web.put('/api/v1/queues/a/limit', { body: { maxConcurrency: 3 } });
    expect((await get('/queues'))[0]).to.include({ count: 2, paused: true, maxConcurrency: 3 });
    expect((await web.put('/api/v1/queues/a/limit', { body: {} })).status).to.equal(400);
    await post('/queues/a/resume');
    expect((await web.delete('/api/v1/queues/a/jobs')).body).to.eql({ count: 2 });
    expect((await get('/queues'))[0]).to.include({ count: 0, paused: false });
  });

  it('reports pools, running jobs, schedules, counts and findings', async () => {
    const held = gate();
    const pool = box.pool({ concurrency: 3 });
    pool.job('a', { rateLimit: { max: 9, per: '1s' }, maxConcurrencyPerKey: 2 }, (job) => {
      job.checkin('half way');
      return held.wait();
    });
    await pool.periodicallyEnqueue('0 0 0 29 2 *', 'a', { args: { leap: true } }).start();
    await post('/jobs', { name: 'a', args: { n: 1 } });

    const running = await until(async () => (await get('/running')).find((it) => it.checkin));
    expect(running).to.deep.include({ jobName: 'a', args: { n: 1 }, checkin: 'half way' });
    expect((await get('/pools'))[0]).to.include({ concurrency: 3, id: running.poolId });
    expect((await get('/schedules'))[0]).to.deep.include({ name: 'a', args: { leap: true } });
    expect(await get('/overview')).to.include({ namespace: box.namespace, running: 1 });
    expect((await get('/findings')).find((it) => it.check === 'pools').status).to.equal('ok');

    held.open();
    await pool.stop();
    expect((await get('/stats'))[0]).to.include({ name: 'a', succeeded: 1 });
    const { points } = await get('/history?range=day');
    expect(points.filter((point) => point.succeeded === 1)).to.have.length(1);
  });

  it('lists workflows, names their failed members, and cancels one', async () => {
    const batch = await halfDoneBatch(box);
    expect(idsOf((await get('/workflows?pageSize=5')).workflows)).to.eql([batch.id]);
    const workflow = await get(`/workflows/${batch.id}`);
    expect(workflow).to.include({
      state: 'running',
      total: 3,
      succeeded: 1,
      failed: 1,
      pending: 1,
    });
    expect(workflow.failedJobs[0]).to.include({ name: 'bad', error: 'no good' });
    expect((await get(`/jobs/${workflow.failedJobs[0].id}`)).workflowId).to.equal(batch.id);

    expect((await post(`/workflows/${batch.id}/cancel`)).status).to.equal(200);
    expect(await box.jobsIn('jobs:unhandled')).to.be.empty;
    expect((await post(`/workflows/${batch.id}/cancel`)).status).to.equal(409);
    expect((await get('/workflows/none')).code).to.equal('WORKFLOW_NOT_FOUND');
  });

  it('answers 503 while Redis is away, and recovers', async () => {
    const proxy = await box.proxy();
    await proxy.refuse();
    const away = await serve(box, { redis: proxy.url, commandTimeout: 200 });
    const answers = await Promise.all([
      ...['/healthz', '/api/v1/overview', '/metrics', '/queues'].map((path) => away.get(path)),
      away.post('/api/v1/jobs', { body: { name: 'a' } }),
    ]);
    expect(answers.map(({ status }) => status)).to.eql([503, 503, 503, 503, 503]);
    expect(answers[0].text).not.to.include('127.0.0.1');
    expect(answers[4].body.code).to.equal('NOT_STORED');
    expect((await away.get('/')).status).to.equal(200);

    await proxy.restore();
    await until(async () => (await away.get('/healthz')).status === 200);
  });

  describe('its OpenAPI file', () => {
    it('is served, and valid', async () => {
      expect(await new Validator().validate(await get('/openapi.json'))).to.eql({ valid: true });
    });

    it('lists exactly the routes that exist', () => {
      const served = createApp(readSettings({ client: box.client() }))
        .routes.filter(({ path }) => path.startsWith('/api/v1/'))
        .map(({ method, path }) => `${method} ${path.replace(/:(\w+)/g, '{$1}')}`);
      const documented = Object.entries(OPENAPI.paths).flatMap(([path, item]) =>
        Object.keys(item)
          .filter((key) => key !== 'parameters')
          .map((method) => `${method.toUpperCase()} /api/v1${path}`),
      );
      expect(documented).to.have.members(served);
    });

    it('lists exactly the options that an enqueue takes', () => {
      const taken = ['name', 'args', ...Object.keys({ ...PLACEMENT, ...ENQUEUE_OPTIONS })];
      expect(OPENAPI.components.schemas.JobRequest.properties).to.have.all.keys(taken);
    });
  });
});
