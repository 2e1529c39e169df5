/** Enqueues a job, then runs it and any that were waiting, and prints who each one came from. */
module.exports = async function runJob({ Enqueuer, WorkerPool }) {
  const options = { redis: process.env.REDIS_URL, namespace: process.env.CRAFTWORK_NAMESPACE };
  const enqueuer = new Enqueuer(options);
  await enqueuer.enqueue('greet', { from: 'library' });
  await enqueuer.close();

  const pool = new WorkerPool(options);
  pool.job('greet', (job) => console.log(`ran a job from the ${job.args.from}`));
  await pool.start();
  await pool.drain();
  await pool.stop();
};
