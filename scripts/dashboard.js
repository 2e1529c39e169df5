// `npm run dashboard [-- host:port]`: the dashboard on a made-up shop, with a private Redis.
import { main, prepare } from './project.js';
import { startRedis } from './redis/server.js';

await main(async () => {
  await prepare();
  // Not static imports: on a fresh clone they load only after prepare().
  const { serveDashboard } = await import('#lib/web/server.js');
  const { inventHistory } = await import('./demo/history.js');
  const { openShop } = await import('./demo/shop.js');

  const server = await startRedis({ args: ['--appendonly', 'yes'] });
  const options = { redis: server.url, namespace: 'shop' };
  const dashboard = await serveDashboard({ ...options, listen: process.argv[2] });
  await inventHistory(options);
  const closeShop = await openShop(options);
  console.log(`The dashboard is at ${dashboard.url}. Ctrl-C ends it.`);
  console.log("The jobs really run. The charts' past is made up.");

  await new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
  await Promise.all([dashboard.close(), closeShop()]);
  await server.stop();
  return 0;
});
