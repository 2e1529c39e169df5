import { expect } from 'chai';
import { register } from 'prom-client';
import { gate, sandbox, until } from '../support/index.js';
import { countSomeAttempts, plant, record, serve } from './support.js';

const SAMPLE = /^(\w+(?:\{(?:\w+="(?:[^"\\\n]|\\[\\"n])*",?)+\})?) (\d[\d.e+-]*)$/;

/** Fails on any line that is not in Prometheus's text format. */
async function scrape(web) {
  const { text, headers } = await web.get('/metrics');
  expect(headers['content-type']).to.include('text/plain; version=0.0.4');
  const lines = text.split('\n').filter((line) => line && !/^# (HELP|TYPE) \w+ \w/.test(line));
  for (const line of lines) expect(line).to.match(SAMPLE);
  return Object.fromEntries(lines.map((line) => SAMPLE.exec(line)).map(([, k, v]) => [k, +v]));
}

describe('/metrics', () => {
  let box, web;
  beforeEach(async () => {
    box = await sandbox();
    web = await serve(box);
  });

  it('gives depth, latency, running jobs and the sizes of the sets', async () => {
    const held = gate();
    await box.pool({ concurrency: 4 }).job('slow', held.wait).start();
    await box.enqueuer().enqueue('slow');
    await until(() => held.waiting === 1);
    await plant(box, 'dead', [{ id: 'a' }, { id: 'b' }]);
    await plant(box, 'retry', [{ id: 'c' }]);
    await box.redis.lpush(box.key('jobs:send'), record({ id: 'd' }));

    const samples = await scrape(web);
    expect(samples).to.include({
      'craftwork_queue_depth{name="send"}': 1,
      'craftwork_jobs_running{name="slow"}': 1,
      craftwork_jobs_scheduled: 0,
      craftwork_jobs_retrying: 1,
      craftwork_dead_set_size: 2,
      craftwork_pool_slots: 4,
    });
    const waited = Date.now() / 1000 - JSON.parse(record({ id: 'd' })).t;
    expect(samples['craftwork_queue_latency_seconds{name="send"}']).to.be.closeTo(waited, 20);
  });

  it('counts attempts, failures and deaths, in a histogram that adds up', async () => {
    await countSomeAttempts(box);
    const samples = await scrape(web);
    expect(samples).to.include({
      'craftwork_jobs_processed_total{name="a"}': 3,
      'craftwork_jobs_failed_total{name="a"}': 1,
      'craftwork_jobs_dead_total{name="a"}': 1,
      'craftwork_job_duration_seconds_bucket{name="a",le="60"}': 3,
      'craftwork_job_duration_seconds_bucket{name="a",le="+Inf"}': 3,
      'craftwork_job_duration_seconds_count{name="a"}': 3,
    });
    expect(samples['craftwork_job_duration_seconds_sum{name="a"}']).to.be.within(0, 20);
  });

  it('keeps any job name inside its label', async () => {
    await box.enqueuer().enqueue('a"} 1\nforged\\');
    expect(await scrape(web)).to.include({
      'craftwork_queue_depth{name="a\\"} 1\\nforged\\\\"}': 1,
    });
  });

  it("leaves the application's own registry alone", async () => {
    await scrape(web);
    expect(register.getMetricsAsArray()).to.eql([]);
  });
});
