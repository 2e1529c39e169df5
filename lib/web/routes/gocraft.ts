// The JSON routes of gocraft/work's web UI, for the scripts that were written against it.
import { type Context, Hono } from 'hono';
import { show } from '../../model/describe.js';
import type { JobInfo } from '../../model/info.js';
import { rawMember } from '../../model/json.js';
import type { JobReference } from '../../model/query.js';
import { json, Verbatim } from '../exact-json.js';
import { digits, PAGING } from '../input.js';
import type { Presenter } from '../presenter.js';
import { Refusal } from '../refusal.js';
import type { Settings } from '../settings.js';

const OK = { status: 'ok' };

const LISTINGS = [
  { path: '/retry_jobs', method: 'retryJobs', field: 'retry_at', time: 'retryAt' },
  { path: '/scheduled_jobs', method: 'scheduledJobs', field: 'run_at', time: 'runAt' },
  { path: '/dead_jobs', method: 'deadJobs', field: 'died_at', time: 'diedAt' },
] as const;

const seconds = (date?: Date): number => Math.floor((date?.getTime() ?? 0) / 1000);

/** A job's stored fields, and one more. */
function storedJob(job: JobInfo, field: string, at: number, presenter: Presenter): unknown {
  if (!presenter.redacts && !job.unreadable) {
    return new Verbatim(`${job.record.trimEnd().slice(0, -1)},"${field}":${at}}`);
  }
  // Only fields that cannot repeat the args, as `unique_key` does.
  return {
    name: job.name,
    id: job.id,
    t: seconds(job.enqueuedAt),
    args: new Verbatim(presenter.job(job).rawArgs),
    unique: (!job.unreadable && rawMember(job.record, 'unique') === 'true') || undefined,
    fails: job.fails || undefined,
    err: job.lastError,
    failed_at: job.failedAt && seconds(job.failedAt),
    [field]: at,
  };
}

async function actOnDeadJob(
  { req }: Context,
  act: (job: JobReference) => Promise<boolean>,
): Promise<Response> {
  const id = req.param('id') ?? '';
  const diedAt = new Date(digits(0, 1e11)(req.param('died_at'), 'died_at') * 1000);
  if (await act({ id, diedAt })) return json(OK);
  throw new Refusal(404, 'JOB_NOT_FOUND', `There is no dead job ${show(id)}.`);
}

export function gocraftRoutes({ client }: Settings, presenter: Presenter): Hono {
  const app = new Hono();

  app.get('/queues', async () =>
    json(
      (await client.queues()).map(({ name, count, latencyMs }) => ({
        job_name: name,
        count,
        latency: Math.floor(latencyMs / 1000),
      })),
    ),
  );

  app.get('/worker_pools', async () =>
    json(
      (await client.workerPools()).map((pool) => ({
        worker_pool_id: pool.id,
        started_at: seconds(pool.startedAt),
        heartbeat_at: seconds(pool.heartbeatAt),
        job_names: pool.jobNames,
        concurrency: pool.concurrency,
        host: pool.host,
        pid: pool.pid,
        worker_ids: pool.workerIds,
      })),
    ),
  );

  app.get('/busy_workers', async () =>
    json(
      (await client.busyWorkers()).map((worker) => ({
        worker_id: worker.workerId,
        is_busy: true,
        job_name: worker.jobName,
        job_id: worker.jobId,
        started_at: seconds(worker.startedAt),
        args_json: presenter.worker(worker).rawArgs,
        checkin: worker.checkin ?? '',
        checkin_at: seconds(worker.checkinAt),
      })),
    ),
  );

  for (const { path, method, field, time } of LISTINGS) {
    app.get(path, async ({ req }) => {
      const { jobs, total } = await client[method](PAGING.page(req.query('page') || 1, 'page'));
      return json({
        count: total,
        jobs: jobs.map((job) => storedJob(job, field, seconds(job[time]), presenter)),
      });
    });
  }

  app.post('/delete_dead_job/:died_at/:id', (c) =>
    actOnDeadJob(c, (job) => client.deleteDeadJob(job)),
  );
  app.post('/retry_dead_job/:died_at/:id', (c) =>
    actOnDeadJob(c, (job) => client.retryDeadJob(job)),
  );
  app.post('/delete_all_dead_jobs', () => client.deleteAllDeadJobs().then(() => json(OK)));
  app.post('/retry_all_dead_jobs', () => client.retryAllDeadJobs().then(() => json(OK)));
  return app;
}
