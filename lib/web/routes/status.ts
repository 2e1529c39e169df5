// How the namespace is doing.
import { Hono } from 'hono';
import { version } from '../../generated/version.js';
import { oneOf } from '../../model/options.js';
import { json } from '../exact-json.js';
import { readQuery } from '../input.js';
import type { Presenter } from '../presenter.js';
import type { Settings } from '../settings.js';

export function statusRoutes({ client, readOnly }: Settings, presenter: Presenter): Hono {
  const app = new Hono();

  app.get('/overview', async () =>
    json({ ...(await client.overview()), version, readOnly, redacted: presenter.redacts }),
  );
  app.get('/history', async (c) => {
    const { range = 'hour' } = readQuery(c, { range: oneOf('hour', 'day', 'week') });
    return json(await client.history(range));
  });
  app.get('/stats', async () => json(await client.stats()));
  app.get('/findings', async () => json(await client.diagnose()));
  app.get('/pools', async () => json(await client.workerPools()));
  app.get('/running', async () =>
    json((await client.busyWorkers()).map((worker) => presenter.worker(worker))),
  );
  app.get('/schedules', async () =>
    json((await client.schedules()).map((schedule) => presenter.schedule(schedule))),
  );
  return app;
}
