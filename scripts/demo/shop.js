// A shop whose jobs get into every state that the dashboard can show.
import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client, Enqueuer, FatalError, WorkerPool } from 'craftwork';

const RETRY_SOON = { type: 'exponential', delay: '20s', jitter: 0.5 };

const chance = (share) => Math.random() < share;
const work = ({ signal }, ms) => sleep(ms * (0.5 + Math.random()), undefined, { signal });
const some = (count, make) => Array.from({ length: count }, (_, index) => make(index));

async function sendEmail(job) {
  await work(job, 900);
  if (job.args.to.endsWith('.invalid')) throw new FatalError('550 mailbox unavailable');
}

async function chargeCard(job) {
  await job.log(`Charging ${job.args.cents} cents for order ${job.args.orderId}`);
  await work(job, 1500);
  if (job.args.card === 'expired') throw new FatalError('Card declined: expired_card');
  if (chance(0.1)) throw new Error('The payment gateway timed out after 10s');
  return { receipt: `rcpt_${job.args.orderId}` };
}

async function deliverWebhook(job) {
  await work(job, 600);
  if (job.args.url.includes('legacy')) throw new Error('502 Bad Gateway from legacy.example.com');
}

async function resizeImage(job) {
  await work(job, 2500);
  if (job.args.file.endsWith('.heic')) throw new FatalError('Unsupported image format: HEIC');
}

async function exportOrders(job) {
  for (let page = 1; page <= 50; page++) {
    job.checkin(`page ${page} of 50`);
    await Promise.all([job.progress(page * 2), job.log(`Wrote page ${page}`), work(job, 900)]);
  }
  return { rows: 50_000, file: `orders-${job.args.month}.csv` };
}

function makePools(options) {
  const quick = (job) => work(job, 700);
  const front = new WorkerPool({ ...options, concurrency: 20 })
    .job('send_email', { priority: 5 }, sendEmail)
    .job('charge_card', { priority: 10, maxConcurrency: 5, backoff: RETRY_SOON }, chargeCard)
    .job('deliver_webhook', { maxFails: 3, backoff: RETRY_SOON }, deliverWebhook)
    .job('sync_inventory', { rateLimit: { max: 2, per: '1s' } }, quick)
    .job('refresh_prices', quick)
    .periodicallyEnqueue('*/30 * * * * *', 'refresh_prices')
    .periodicallyEnqueue('0 0 9 * * MON', 'send_email', {
      args: { to: 'team@example.com', template: 'weekly_report' },
      timeZone: 'Europe/Berlin',
    });
  const back = new WorkerPool({ ...options, concurrency: 10 })
    .job('resize_image', { maxConcurrency: 4 }, resizeImage)
    .job('export_orders', { maxConcurrency: 2 }, exportOrders)
    .job('rebuild_search_index', quick)
    .periodicallyEnqueue('0 30 3 * * *', 'rebuild_search_index');
  return [front, back];
}

const email = (template, isBad = chance(0.003)) => ({
  name: 'send_email',
  args: { to: `customer${randomInt(9999)}@example.${isBad ? 'invalid' : 'com'}`, template },
});

const charge = (isBad = chance(0.01)) => ({
  name: 'charge_card',
  args: {
    orderId: randomInt(1e5, 1e6),
    cents: randomInt(500, 3e4),
    card: isBad ? 'expired' : 'visa',
  },
  keep: '10m',
});

const webhook = (isBad = chance(0.04)) => ({
  name: 'deliver_webhook',
  args: { url: `https://${isBad ? 'legacy' : 'hooks'}.example.com/orders`, event: 'order.paid' },
});

const resize = (isBad = chance(0.02)) => ({
  name: 'resize_image',
  args: { file: `uploads/${randomInt(1e6)}.${isBad ? 'heic' : 'jpg'}`, widths: [320, 1280] },
});

const sync = () => ({ name: 'sync_inventory', args: { sku: `SKU-${randomInt(1e4)}` } });

function backlog() {
  return [
    ...some(14, () => ({ ...webhook(true), maxFails: 1 })),
    ...some(9, () => webhook(true)),
    ...some(5, () => charge(true)),
    ...some(3, () => email('receipt', true)),
    ...some(2, () => resize(true)),
    ...some(1200, sync),
    ...some(38, () => ({ name: 'rebuild_search_index', args: { shard: randomInt(64) } })),
    ...some(240, () => ({ ...email('review_request'), delay: randomInt(6e4, 2e8) })),
  ];
}

function orders() {
  return [
    ...some(randomInt(3, 8), () => email('order_confirmation')),
    ...some(randomInt(0, 4), () => charge()),
    ...some(randomInt(1, 4), () => webhook()),
    ...some(randomInt(1, 4), sync),
  ];
}

function startWorkflows(enqueuer) {
  const monthly = { name: 'export_orders', args: { month: randomInt(1, 13) }, keep: '10m' };
  return Promise.all([
    enqueuer.batch(
      some(60, () => resize()),
      { onComplete: email('album_ready') },
    ),
    enqueuer.chain([monthly, email('export_ready')]),
  ]);
}

/** Resolves to the function that closes it. */
export async function openShop(options) {
  const [client, enqueuer] = [new Client(options), new Enqueuer(options)];
  // The failures are on purpose, and would scroll the dashboard's address off the screen.
  const pools = makePools({ ...options, logger: { warn() {}, error() {} } });
  await client.pause('rebuild_search_index');
  await enqueuer.enqueueMany(backlog());
  await startWorkflows(enqueuer);
  await Promise.all(pools.map((pool) => pool.start()));

  const report = (error) => console.error(error.message);
  const timers = [
    setInterval(() => enqueuer.enqueueMany(orders()).catch(report), 1000),
    setInterval(() => startWorkflows(enqueuer).catch(report), 45_000),
  ];
  return async () => {
    timers.forEach(clearInterval);
    await Promise.all(pools.map((pool) => pool.stop({ timeout: 100 })));
    await Promise.all([client.close(), enqueuer.close()]);
  };
}
