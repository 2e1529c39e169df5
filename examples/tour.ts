// A tour of craftwork. `npm start` runs it, with REDIS_URL and CRAFTWORK_NAMESPACE set.
import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Enqueuer, WorkerPool, type Job, type Next } from 'craftwork';

// With this map, a wrong name or wrong args fail to compile, for producers and workers alike.
interface Jobs {
  send_email: { customerId: number; subject: string };
  reindex: { catalogue: string };
  export_report: { month: string };
  charge_card: { customerId: number; cents: number };
  call_webhook: { endpoint: string };
  refresh_caches: Record<string, never>;
}

const customers = new Map([
  [1, 'ada@example.com'],
  [2, 'grace@example.com'],
]);

const startedAt = performance.now();

function say(who: string, what: string) {
  const seconds = ((performance.now() - startedAt) / 1000).toFixed(2);
  console.log(`${seconds.padStart(6)}s  ${who.padEnd(15)} ${what}`);
}

// Each job gets a fresh context, which middleware fills in for the handler.
class Context {
  address?: string;

  async findCustomer(job: Job, next: Next) {
    if ('customerId' in job.args) this.address = customers.get(job.argInt('customerId'));
    await next();
  }

  sendEmail(job: Job<Jobs['send_email']>) {
    say(job.name, `sent "${job.args.subject}" to ${this.address}`);
  }
}

// Failed attempts go to the logger, which takes pino's calls.
const log = (_fields: object, message: string) => say('logger', message);
const logger = { warn: log, error: log };

const namespace = process.env.CRAFTWORK_NAMESPACE ?? 'craftwork-tour';
const pool = new WorkerPool<Context, Jobs>(Context, { namespace, logger, concurrency: 10 });
const enqueuer = new Enqueuer<Jobs>({ namespace });

pool.middleware(Context.prototype.findCustomer);

pool.job('send_email', Context.prototype.sendEmail);
pool.job('reindex', (job) => say(job.name, `indexed ${job.args.catalogue}`));

// One at a time, across every pool in the namespace.
pool.job('export_report', { maxConcurrency: 1 }, async (job) => {
  await sleep(200, undefined, { signal: job.signal });
  say(job.name, `exported ${job.args.month} (one at a time)`);
});

// Fails twice, then succeeds.
pool.job('charge_card', { backoff: { type: 'exponential', delay: '150ms' } }, (job, ctx) => {
  if (job.fails < 2) throw new Error('the bank timed out');
  say(job.name, `charged ${ctx.address} ${job.args.cents} cents`);
});

// Never succeeds, so it ends in the dead set.
pool.job('call_webhook', { maxFails: 2, backoff: { type: 'fixed', delay: '100ms' } }, (job) => {
  throw new Error(`${job.args.endpoint} answered 410 Gone`);
});

pool.job('refresh_caches', (job) => say(job.name, 'ran on its cron schedule'));
pool.periodicallyEnqueue('* * * * * *', 'refresh_caches');

await enqueuer.enqueue('send_email', { customerId: 1, subject: 'Welcome' });
await enqueuer.enqueueIn('send_email', '1s', { customerId: 2, subject: 'A second later' });
await enqueuer.enqueueIn('send_email', '7d', { customerId: 1, subject: 'Your first week' });
await enqueuer.enqueue('charge_card', { customerId: 2, cents: 4200 });
await enqueuer.enqueue('call_webhook', { endpoint: '/hooks/orders' });
await enqueuer.enqueueMany(
  ['January', 'February', 'March'].map((month) => ({ name: 'export_report', args: { month } })),
);
for (let i = 0; i < 2; i++) {
  const job = await enqueuer.enqueueUnique('reindex', { catalogue: 'books' });
  say('enqueueUnique', job ? `stored reindex as ${job.id}` : 'skipped a duplicate reindex');
}

await pool.start();
await sleep(2500); // A service would call `await pool.run()`, and work until it is told to stop.
await pool.drain();

// The CLI finds Redis and the namespace in the same environment variables.
const cli = fileURLToPath(new URL('../bin/craftwork.js', import.meta.url));
for (const command of ['status', 'pools', 'cron', 'jobs scheduled send_email', 'jobs dead']) {
  console.log(`\n$ craftwork ${command}`);
  execFileSync(process.execPath, [cli, ...command.split(' ')], {
    env: { ...process.env, CRAFTWORK_NAMESPACE: namespace },
    stdio: 'inherit',
  });
}

await pool.stop();
await enqueuer.close();
