// GroupMQ. It runs one job of a group at a time, and is quickest with one group for each slot.
// It has no job names, so the name goes in the data.
import { Queue, Worker } from 'groupmq';
import { Redis } from 'ioredis';
import { KEYS } from './index.js';

export function open({ host, port, concurrency: slots, feature, callers = 100 }) {
  const groups = feature === 'key-limited' ? KEYS : slots;
  const connect = (options) =>
    new Queue({ redis: new Redis({ host, port }), namespace: 'bench', ...options });
  // A batch fills at once when it is as large as the number of callers. A lone caller would only wait.
  const queue = connect({ autoBatch: callers > 1 && { size: callers, maxWaitMs: 1 } });
  const enqueue = (name, args) =>
    queue.add({ groupId: `k${args.n % groups}`, data: { name, args } });

  return {
    enqueue,
    enqueueMany: (jobs) => Promise.all(jobs.map(({ name, args }) => enqueue(name, args))),

    work(concurrency, handler) {
      const source = connect();
      const worker = new Worker({
        queue: source,
        concurrency,
        handler: async (job) => handler(job.data.args),
      });
      return () => worker.close(0).then(() => source.close());
    },

    unfinished: async () => (await queue.getWaitingCount()) + (await queue.getActiveCount()),
    close: () => queue.close(),
  };
}
