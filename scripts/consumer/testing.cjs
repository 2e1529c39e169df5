const { WorkerPool } = require('craftwork');
const { FakeEnqueuer, runJob } = require('craftwork/testing');

const pool = new WorkerPool();
pool.job('greet', (job) => console.log(`ran a job from the ${job.args.from}`));
new FakeEnqueuer({ inline: pool })
  .enqueue('greet', { from: 'fake' })
  .then(() => runJob(pool, 'greet', { from: 'test' }));
