// Pages of jobs, and what can be done to all the dead ones at once.
import { type Context, Hono } from 'hono';
import { invalid } from '../../model/errors.js';
import type { JobInfo, JobPage } from '../../model/info.js';
import { text } from '../../model/options.js';
import { type JobFilter, type PageOptions, readFilter } from '../../model/query.js';
import { json } from '../exact-json.js';
import { digits, flag, PAGING, readBody, readQuery } from '../input.js';
import type { Presenter } from '../presenter.js';
import type { Settings } from '../settings.js';

type List = (options: PageOptions) => Promise<JobPage>;

/** Keeps a filter on a million jobs quick. The caller may ask for more. */
const DEFAULT_SCAN_LIMIT = 50_000;
const REDACTED_SCAN_LIMIT = 5000;
const SLICE = 1000;

const QUERY = {
  ...PAGING,
  name: text,
  search: text,
  error: String,
  reverse: flag,
  scanLimit: digits(1, Number.MAX_SAFE_INTEGER),
};

/** Redis searches the stored text, whose matches would spell a secret out, letter by letter. */
async function searchWhatIsShown(
  list: List,
  { page = 1, pageSize = 20, search = '', name, error, reverse }: PageOptions,
  presenter: Presenter,
): Promise<JobPage> {
  const isMatch = (job: JobInfo): boolean =>
    (name ?? job.name) === job.name &&
    (error ?? job.lastError) === job.lastError &&
    [job.id, job.name, job.lastError, presenter.job(job).rawArgs].some((field) =>
      field?.toLowerCase().includes(search.toLowerCase()),
    );

  const matches: JobInfo[] = [];
  let size = 1;
  for (let seen = 0; seen < Math.min(size, REDACTED_SCAN_LIMIT); seen += SLICE) {
    const slice = await list({ page: seen / SLICE + 1, pageSize: SLICE, reverse });
    matches.push(...slice.jobs.filter(isMatch));
    size = slice.total;
  }
  return {
    jobs: matches.slice((page - 1) * pageSize, page * pageSize),
    total: matches.length,
    ...(size > REDACTED_SCAN_LIMIT && { partial: true }),
  };
}

export function listingRoutes({ client, maxBodyBytes }: Settings, presenter: Presenter): Hono {
  const app = new Hono();

  async function page(c: Context, list: List): Promise<Response> {
    const options = { scanLimit: DEFAULT_SCAN_LIMIT, ...readQuery(c, QUERY) };
    const found = await (presenter.redacts && options.search !== undefined
      ? searchWhatIsShown(list, options, presenter)
      : list(options));
    return json({ ...found, jobs: found.jobs.map((job) => presenter.job(job)) });
  }

  async function filterOf(c: Context): Promise<JobFilter> {
    // A filter that was put in the query by mistake must not turn into "all of them".
    readQuery(c, {});
    const filter = readFilter('The body', await readBody(c, maxBodyBytes));
    if (presenter.redacts && filter.search !== undefined) {
      throw invalid('While args are redacted, jobs cannot be retried or deleted by search.');
    }
    return filter;
  }

  app.get('/queues/:name/jobs', (c) =>
    page(c, (options) => client.queuedJobs(c.req.param('name'), options)),
  );
  app.get('/scheduled', (c) => page(c, (options) => client.scheduledJobs(options)));
  app.get('/retry', (c) => page(c, (options) => client.retryJobs(options)));
  app.get('/dead', (c) => page(c, (options) => client.deadJobs(options)));
  app.get('/dead-groups', async () => json(await client.deadGroups()));

  app.post('/dead/retry', async (c) =>
    json({ count: await client.retryAllDeadJobs(await filterOf(c)) }),
  );
  app.post('/dead/delete', async (c) =>
    json({ count: await client.deleteAllDeadJobs(await filterOf(c)) }),
  );
  return app;
}
