// craftwork, on its defaults.
import { Client, Enqueuer, WorkerPool } from 'craftwork';
import { DELAY_MS, KEYS } from './index.js';

export function open({ host, port, names, feature = 'plain' }) {
  const options = { redis: `${host}:${port}`, namespace: 'bench' };
  const enqueuer = new Enqueuer(options);
  const client = new Client(options);
  const jobOptions = feature === 'key-limited' ? { maxConcurrencyPerKey: 1 } : {};

  return {
    enqueue: {
      plain: (name, args) => enqueuer.enqueue(name, args),
      delayed: (name, args) => enqueuer.enqueueIn(name, DELAY_MS, args),
      unique: (name, args) => enqueuer.enqueueUnique(name, args),
      kept: (name, args) => enqueuer.enqueue(name, args, { keep: '1m' }),
      'key-limited': (name, args) =>
        enqueuer.enqueue(name, args, { concurrencyKey: `k${args.n % KEYS}` }),
    }[feature],

    enqueueMany: (jobs) => enqueuer.enqueueMany(jobs),

    async work(concurrency, handler) {
      const pool = new WorkerPool({ ...options, concurrency });
      for (const name of names) pool.job(name, jobOptions, (job) => handler(job.args));
      await pool.start();
      return () => pool.stop();
    },

    async unfinished() {
      const queues = await client.queues();
      return queues.reduce((sum, queue) => sum + queue.count + queue.running, 0);
    },

    close: () => Promise.all([enqueuer.close(), client.close()]),
  };
}
