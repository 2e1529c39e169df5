// Every figure is read from Redis at the scrape, so one target covers all the pools.
import { Hono } from 'hono';
import { AggregatorRegistry } from 'prom-client';
import type { JobStats, Overview } from '../../index.js';
import type { Settings } from '../settings.js';

const DURATION = 'craftwork_job_duration_seconds';

interface Sample {
  value: number;
  labels: Record<string, string>;
  metricName?: string;
}

function family(type: string, name: string, help: string, values: Sample[]): object {
  return { type, name, help, values, aggregator: 'first' };
}

/** The label is `name`, since Prometheus sets `job` itself. */
function perName<Row extends { name: string }>(type: string, rows: Row[]) {
  return (name: string, help: string, read: (row: Row) => number): object =>
    family(
      type,
      name,
      help,
      rows.map((row) => ({ labels: { name: row.name }, value: read(row) })),
    );
}

function gauges({ queues, pools, scheduled, retry, dead }: Overview): object[] {
  const gauge = perName('gauge', queues);
  const total = (name: string, help: string, value: number): object =>
    family('gauge', name, help, [{ labels: {}, value }]);
  const live = pools.filter(({ stale }) => !stale);
  const slots = live.reduce((sum, { concurrency }) => sum + concurrency, 0);
  return [
    gauge('craftwork_queue_depth', 'Jobs that are due and waiting.', (it) => it.count),
    gauge(
      'craftwork_queue_latency_seconds',
      'How long the next job has waited.',
      (it) => it.latencyMs / 1000,
    ),
    gauge('craftwork_queue_paused', '1 while the queue is paused.', (it) => Number(it.paused)),
    gauge('craftwork_jobs_running', 'Jobs that pools hold.', (it) => it.running),
    total('craftwork_jobs_scheduled', 'Jobs that are not due yet.', scheduled),
    total('craftwork_jobs_retrying', 'Failed jobs that wait for their next attempt.', retry),
    total('craftwork_dead_set_size', 'Jobs in the dead set.', dead),
    total('craftwork_pools', 'Pools with a recent heartbeat.', live.length),
    total('craftwork_pools_stale', 'Pools with an overdue heartbeat.', pools.length - live.length),
    total('craftwork_pool_slots', 'The concurrency of the live pools, summed.', slots),
  ];
}

function counters(stats: JobStats[]): object[] {
  const counter = perName('counter', stats);
  return [
    counter(
      'craftwork_jobs_processed_total',
      'Attempts that succeeded or failed.',
      (it) => it.succeeded + it.failed,
    ),
    counter('craftwork_jobs_failed_total', 'Attempts that failed.', (it) => it.failed),
    counter('craftwork_jobs_dead_total', 'Jobs that died.', (it) => it.dead),
  ];
}

function durationSamples({ name, durations, durationSumMs }: JobStats): Sample[] {
  let count = 0;
  const buckets = durations.map((bucket) => ({
    metricName: `${DURATION}_bucket`,
    labels: { name, le: bucket.upToMs === Infinity ? '+Inf' : String(bucket.upToMs / 1000) },
    value: (count += bucket.count),
  }));
  return [
    ...buckets,
    { metricName: `${DURATION}_sum`, labels: { name }, value: durationSumMs / 1000 },
    { metricName: `${DURATION}_count`, labels: { name }, value: count },
  ];
}

export function metricsRoutes({ client }: Settings): Hono {
  const app = new Hono();

  app.get('/metrics', async (c) => {
    const [overview, stats] = await Promise.all([client.overview(), client.stats()]);
    const durations = stats.flatMap(durationSamples);
    // prom-client's Histogram takes single observations. Only this call takes finished buckets.
    const registry = AggregatorRegistry.aggregate([
      [
        ...gauges(overview),
        ...counters(stats),
        family('histogram', DURATION, 'How long attempts took.', durations),
      ],
    ]);
    return c.body(await registry.metrics(), 200, { 'Content-Type': registry.contentType });
  });
  return app;
}
