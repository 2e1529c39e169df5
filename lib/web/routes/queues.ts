import { Hono } from 'hono';
import { readOptions, required, unchecked } from '../../model/options.js';
import { json } from '../exact-json.js';
import { readBody, readQuery } from '../input.js';
import type { Settings } from '../settings.js';

export function queueRoutes({ client, maxBodyBytes }: Settings): Hono {
  const app = new Hono();

  app.get('/queues', async () => json(await client.queues()));

  app.post('/queues/:name/pause', async ({ req }) => {
    await client.pause(req.param('name'));
    return json({ paused: true });
  });

  app.post('/queues/:name/resume', async ({ req }) => {
    await client.resume(req.param('name'));
    return json({ paused: false });
  });

  app.put('/queues/:name/limit', async (c) => {
    const body = await readBody(c, maxBodyBytes);
    const { maxConcurrency } = readOptions('The body', body, { maxConcurrency: unchecked });
    const limit = required(maxConcurrency, 'The body: maxConcurrency');
    await client.setMaxConcurrency(c.req.param('name'), limit as number);
    return json({ maxConcurrency });
  });

  app.delete('/queues/:name/jobs', async (c) => {
    // The listing at this path takes filters. One that was sent here must not pass unnoticed.
    readQuery(c, {});
    return json({ count: await client.clearQueue(c.req.param('name')) });
  });
  return app;
}
