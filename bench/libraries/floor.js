// No queue at all: one LPUSH and one RPOP a job, with nothing to recover a job from. It shows what
// a Redis call per job costs on this machine.
import { Redis } from 'ioredis';

const KEY = 'bench';

export function open({ host, port }) {
  const redis = new Redis({ host, port });
  const encode = (job) => JSON.stringify(job);

  return {
    enqueue: (name, args) => redis.lpush(KEY, encode({ name, args })),
    enqueueMany: (jobs) => redis.lpush(KEY, jobs.map(encode)),

    work(concurrency, handler) {
      const connection = redis.duplicate();
      const blocking = redis.duplicate();
      let stopped = false;

      // Once the list is empty, one slot stays behind to wait for more.
      async function slot(waits) {
        for (;;) {
          let record = await connection.rpop(KEY);
          if (!record && !waits) return;
          record ??= (await blocking.brpop(KEY, 0))[1];
          await handler(JSON.parse(record).args);
        }
      }
      for (let i = 0; i < concurrency; i++) {
        slot(i === 0).catch((error) => {
          if (!stopped) throw error;
        });
      }
      return () => {
        stopped = true;
        connection.disconnect();
        blocking.disconnect();
      };
    },

    unfinished: () => redis.llen(KEY),
    close: () => redis.disconnect(),
  };
}
