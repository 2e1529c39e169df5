// BullMQ, with every name in one queue, so that one worker shares its slots among them.
import { Queue, Worker } from 'bullmq';
import { DELAY_MS } from './index.js';

export async function open({ host, port, feature = 'plain' }) {
  const connection = { host, port };
  const queue = new Queue('bench', { connection });
  await queue.waitUntilReady();
  // Set on the worker, where it costs no bytes in each job.
  const removeOnComplete = feature === 'kept' ? { age: 60 } : { count: 0 };

  return {
    enqueue: {
      plain: (name, args) => queue.add(name, args),
      delayed: (name, args) => queue.add(name, args, { delay: DELAY_MS }),
      unique: (name, args) => queue.add(name, args, { deduplication: { id: `u${args.n}` } }),
      kept: (name, args) => queue.add(name, args),
    }[feature],

    enqueueMany: (jobs) => queue.addBulk(jobs.map(({ name, args }) => ({ name, data: args }))),

    async work(concurrency, handler) {
      const options = { connection, concurrency, removeOnComplete };
      const worker = new Worker('bench', async (job) => handler(job.data), options);
      await worker.waitUntilReady();
      return () => worker.close();
    },

    unfinished: () => queue.getJobCountByTypes('waiting', 'active', 'delayed'),
    close: () => queue.close(),
  };
}
