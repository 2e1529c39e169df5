// `npm start`: runs the tour on a private Redis, or on REDIS_URL in a namespace of its own.
import { randomBytes } from 'node:crypto';
import { main, prepare, run } from './project.js';
import { startRedis } from './redis/server.js';

async function deleteNamespace(url, namespace) {
  // Not a static import: on a fresh clone it is there only after prepare().
  const { Redis } = await import('ioredis');
  const redis = new Redis(url, { lazyConnect: true, retryStrategy: null, commandTimeout: 5000 });
  redis.on('error', () => {});
  try {
    await redis.connect();
    for await (const keys of redis.scanStream({ match: `${namespace}:*`, count: 1000 })) {
      if (keys.length > 0) await redis.unlink(keys);
    }
  } catch (error) {
    console.error(`Could not remove the keys under ${namespace}: ${error.message}`);
  } finally {
    redis.disconnect();
  }
}

await main(async () => {
  await prepare();
  const server = process.env.REDIS_URL ? undefined : await startRedis();
  const url = server?.url ?? process.env.REDIS_URL;
  const namespace = `craftwork-tour-${randomBytes(4).toString('hex')}`;
  try {
    return await run(process.execPath, ['--import=tsx', 'examples/tour.ts'], {
      env: { ...process.env, REDIS_URL: url, CRAFTWORK_NAMESPACE: namespace },
    });
  } finally {
    await (server ? server.stop() : deleteNamespace(url, namespace));
  }
});
