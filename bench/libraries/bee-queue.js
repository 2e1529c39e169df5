// bee-queue, with events and its job cache off. It has no job names, so the name goes in the data.
import Queue from 'bee-queue';

export async function open({ host, port }) {
  const settings = {
    redis: { host, port },
    getEvents: false,
    sendEvents: false,
    storeJobs: false,
    removeOnSuccess: true,
  };
  const queue = await new Queue('bench', { ...settings, isWorker: false }).ready();

  return {
    enqueue: (name, args) => queue.createJob({ name, args }).save(),
    enqueueMany: (jobs) => queue.saveAll(jobs.map((job) => queue.createJob(job))),

    async work(concurrency, handler) {
      const worker = await new Queue('bench', settings).ready();
      worker.process(concurrency, async (job) => handler(job.data.args));
      return () => worker.close();
    },

    async unfinished() {
      const { waiting, active } = await queue.checkHealth();
      return waiting + active;
    },

    close: () => queue.close(),
  };
}
